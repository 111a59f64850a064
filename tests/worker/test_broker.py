import signal
import ssl

import redis

from peakloop_worker.broker import Waker, create_celery
from tests.support.processes import wait_until
from tests.support.services import Redis


def test_another_programs_celery_settings_are_ignored(monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", "redis://127.0.0.1/7")
    monkeypatch.setenv("CELERY_RESULT_BACKEND", "redis://127.0.0.1/8")
    settings = create_celery("redis://127.0.0.1/0").conf
    assert (settings.broker_url, settings.result_backend) == ("redis://127.0.0.1/0", None)


def test_certificates_are_checked_unless_the_address_says_otherwise():
    def requirement(url):
        return create_celery(url).connection_for_write().ssl["ssl_cert_reqs"]

    assert requirement("rediss://127.0.0.1/0") == ssl.CERT_REQUIRED
    assert requirement("rediss://127.0.0.1/0?ssl_ca_certs=ca.pem") == ssl.CERT_REQUIRED
    assert requirement("rediss://127.0.0.1/0?ssl_cert_reqs=none") == ssl.CERT_NONE


def test_waking_never_waits_for_a_frozen_redis_and_works_afterwards():
    with Redis() as broker, redis.Redis.from_url(broker.url) as client:
        waker = Waker(broker.url)
        broker.process.send_signal(signal.SIGSTOP)
        try:
            for _ in range(100):
                waker.wake()
        finally:
            broker.process.send_signal(signal.SIGCONT)
        assert wait_until(lambda: client.llen("peakloop"), "a wake-up") < 100
