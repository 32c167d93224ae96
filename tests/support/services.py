"""The outside services that some tests need, and why one cannot be had."""

import os

import psycopg
import redis

POSTGRESQL_URL = os.environ.get("EQUIPOISE_TEST_DATABASE_URL", "postgresql:///postgres")
REDIS_URL = os.environ.get("EQUIPOISE_TEST_REDIS_URL", "redis://127.0.0.1:6379/15")


def postgresql_missing():
    try:
        psycopg.connect(POSTGRESQL_URL, connect_timeout=3).close()
    except psycopg.OperationalError:
        return "PostgreSQL cannot be reached: set EQUIPOISE_TEST_DATABASE_URL"
    return None


def redis_missing(url=REDIS_URL):
    try:
        redis.Redis.from_url(url, socket_connect_timeout=3).ping()
    except redis.RedisError:
        return "Redis cannot be reached: set EQUIPOISE_TEST_REDIS_URL"
    return None
