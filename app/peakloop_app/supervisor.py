"""Gives ``peakloop fit`` the environment of a supervised worker."""

from peakloop_worker.threads import ONE_THREAD

__all__ = ["ONE_THREAD"]
