"""The names that the gait analysis gives to its angles, phases and muscles."""

ANGLES = (
    "hip_flexion", "hip_adduction", "hip_rotation",
    "knee_flexion", "knee_adduction", "knee_rotation",
    "ankle_dorsiflexion", "ankle_inversion", "ankle_rotation",
)  # fmt: skip
#: Each joint's flexion, as a column of ANGLES.
SAGITTAL = {"hip": 0, "knee": 3, "ankle": 6}
#: Proximal, then distal.
COUPLINGS = (("hip", "knee"), ("hip", "ankle"), ("knee", "ankle"))
#: Benson's six, which differ from the textbook's.
STRIDE_PHASES = (
    "loading_response",
    "midstance",
    "terminal_stance",
    "initial_swing",
    "midswing",
    "terminal_swing",
)
MUSCLES = ("rectus_femoris", "tibialis_anterior", "gastrocnemius")
POINTS = 101
#: Curves whose sign in a right stride is opposite to that in a left one.
MIRRORED = ("momentum_frontal", "momentum_transverse")
