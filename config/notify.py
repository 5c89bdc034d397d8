"""Where to send word that a campaign has ended, has failed or waits for the operator."""

from typing import Annotated, Literal

from pydantic import Field

from .fields import Name, Table

Mailbox = Annotated[str, Field(pattern=r"^[^\s@]+@[^\s@]+$")]


class Email(Table):
    """`password_env` names the environment variable that holds the password, which no file should."""

    host: Name
    port: Annotated[int, Field(strict=True, ge=1, le=65535)] = 587
    security: Literal["starttls", "ssl", "none"] = "starttls"
    sender: Mailbox
    to: Annotated[list[Mailbox], Field(min_length=1)]
    user: Name | None = None
    password_env: str = "FLOWRIG_SMTP_PASSWORD"


class Notify(Table):
    """`wecom` and `dingtalk` are the message forms of those services' group robots."""

    webhook: Annotated[str, Field(pattern=r"^https?://\S+$")] | None = None
    format: Literal["json", "wecom", "dingtalk"] = "json"
    email: Email | None = None
