from fastapi import APIRouter, Request

from peakloop_backend.api.documenting import example
from peakloop_backend.services.models.common import Health

router = APIRouter(tags=["Operations"])


@router.get("/health", responses=example({"status": "ok", "version": "0.2.0"}))
async def read_health(request: Request) -> Health:
    """Answers whenever the web process is up. It needs no login and no database."""
    return Health(version=request.app.version)
