"""Gait events, joint angles, foot clearance, coordination, EMG and obstacles (Benson 2016)."""
