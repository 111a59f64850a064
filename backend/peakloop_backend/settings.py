"""Every setting, read from ``PEAKLOOP_*`` environment variables."""

import ipaddress
import os
import re
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from platformdirs import user_data_path
from pydantic import DirectoryPath, Field, ValidationInfo, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

CommaList = Annotated[list[str], NoDecode]
_PUBLIC_URL = re.compile(r"https?://([\w.-]+|\[[\da-fA-F:]+\])(:\d+)?(/[\w.~/-]*)?")
_REDIS_URL = re.compile(
    r"rediss?://([^/?#@;]*@)?([\w.-]+|\[[\w:]+\])(:\d{1,5})?(/\d*)?(\?.*)?|redis\+socket://.+"
)


class Settings(BaseSettings):
    """The fields are described in docs/deployment.md."""

    model_config = SettingsConfigDict(
        env_prefix="PEAKLOOP_",
        env_ignore_empty=True,
        hide_input_in_errors=True,  # URLs hold passwords
        allow_inf_nan=False,
    )

    data_dir: Path = Field(default_factory=lambda: user_data_path("peakloop", appauthor=False))
    database_url: str = Field(default="", repr=False)
    broker_url: str | None = Field(default=None, repr=False)

    host: str = Field(default="127.0.0.1", min_length=1)
    port: int = Field(default=8000, ge=0, le=65535)
    public_url: str | None = None
    base_path: str = ""
    allowed_hosts: CommaList = []
    trusted_proxies: CommaList = ["127.0.0.1", "::1"]
    require_accounts: bool = False
    max_body_bytes: int = Field(default=32 * 2**20, ge=1024)

    workers: int | None = Field(default=None, ge=0, le=256)
    lease_seconds: float = Field(default=15, ge=1)
    max_attempts: int = Field(default=5, ge=1)
    run_time_limit: float = Field(default=3600, gt=0)
    silence_limit: float = Field(default=600, gt=0, le=1e9)

    retention_days: float | None = Field(default=None, gt=0, le=36_500)
    quota_gb: float | None = Field(default=None, gt=0, le=1e9)
    storage_limit_gb: float | None = Field(default=None, gt=0, le=1e9)
    disk_reserve_gb: float | None = Field(default=None, ge=0, le=1e9)
    database_disk: DirectoryPath | None = None

    log_format: Literal["text", "json"] = "text"
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("allowed_hosts", "trusted_proxies", mode="before")
    @classmethod
    def _split(cls, value: object) -> object:
        return value.replace(",", " ").split() if isinstance(value, str) else value

    @field_validator("log_format", "log_level", mode="before")
    @classmethod
    def _lower(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value

    @field_validator("public_url")
    @classmethod
    def _check_public_url(cls, value: str | None) -> str | None:
        if value is not None and not _PUBLIC_URL.fullmatch(value):
            raise ValueError("give the address that people open, as in https://example.org/lab")
        return value

    @field_validator("base_path")
    @classmethod
    def _check_base_path(cls, value: str, info: ValidationInfo) -> str:
        public = urlsplit(info.data.get("public_url") or "").path.rstrip("/")
        path = "".join(f"/{part}" for part in (value or public).split("/") if part)
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", path, re.ASCII):
            raise ValueError("use letters, digits, dashes and slashes, as in /peakloop")
        if public not in ("", path):
            raise ValueError(f"it differs from the public URL's path, {public}, so leave it out")
        return path

    @field_validator("database_url")
    @classmethod
    def _check_database_url(cls, value: str) -> str:
        if value and not re.match(r"sqlite:///(?!:memory:).|postgres(ql)?(\+psycopg)?://", value):
            raise ValueError("use postgresql://user:password@host/name or sqlite:///path/to/file")
        return value

    @field_validator("broker_url")
    @classmethod
    def _check_broker_url(cls, value: str | None) -> str | None:
        if value is not None and not _REDIS_URL.fullmatch(value):
            raise ValueError(
                "use a Redis address, as in redis://:password@host:6379/0, with special "
                "characters in the password percent-encoded"
            )
        return value

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.public_url:  # so that an address is always public_url + base_path + "/runs"
            self.public_url = "/".join(self.public_url.split("/")[:3])
        self.data_dir = self.data_dir.expanduser().absolute()
        self.database_url = self.database_url or f"sqlite:///{self.data_dir / 'peakloop.db'}"
        return self

    @property
    def on_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    @property
    def accounts_required(self) -> bool:
        """Only a server that no other machine can reach may go without logins."""
        return self.require_accounts or not self.on_loopback

    @property
    def worker_count(self) -> int:
        """How many processes to start on a machine that does the work."""
        return min(os.cpu_count() or 1, 4) if self.workers is None else self.workers
