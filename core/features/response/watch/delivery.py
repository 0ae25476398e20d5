"""Sends the outbox to a webhook and by email.

No secret may reach a message of ours, so a failure is told by its kind or code, and never in a library's or a
server's words.
"""

from __future__ import annotations

import http.client
import json
import os
import re
import smtplib
import socket
import ssl
import urllib.error
import urllib.request
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate
from pathlib import Path
from typing import Protocol
from urllib.parse import urlsplit

from quakefire.core.base.errors import InputError
from quakefire.core.base.notices import Notices
from quakefire.core.features.response.watch.settings import WatchSettings
from quakefire.core.features.response.watch.state import Message

WEBHOOK = "webhook"
TIMEOUT_S = 30
_SUBMISSION_PORT, _IMPLICIT_TLS_PORT = 587, 465
_TOO_LARGE = 552
_LONGEST_LINE = 998  # of an email, by RFC 5322
_THIS_COMPUTER = ("localhost", "127.0.0.1", "::1")
_ADDRESS = re.compile(r"[\w.+'=-]+@[\w.-]+", re.ASCII)
_MEDIA_TYPES = {".pdf": ("application", "pdf"), ".html": ("text", "html")}
# Chat services read these as a call to everyone, or as a link with a false label.
_CHAT_MARKUP = re.compile(r"(<(?=[!@#]|\w+:)|@(?=everyone|here|channel)|\](?=\())")

# Returns a user name and a password, or raises InputError. It is called only when there is something to send.
Login = Callable[[], tuple[str, str]]


class DeliveryError(Exception):
    """A message did not arrive. With `only_this`, the server is working and may accept others."""

    def __init__(self, why: str, only_this: bool = False) -> None:
        super().__init__(why)
        self.only_this = only_this


class Channel(Protocol):
    """A way to send messages."""

    @property
    def name(self) -> str:
        """What a warning calls it."""

    @property
    def destinations(self) -> Sequence[str]:
        """The names by which a message waits for it."""

    def send(self, message: Message, to: Sequence[str], folder: Path) -> Sequence[str]:
        """Returns the destinations that accepted the message, or raises DeliveryError."""


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirected POST would lose its body, and yet seem to succeed."""

    def redirect_request(self, *_: object) -> None:
        return None


@dataclass(frozen=True)
class Webhook:
    """Gets one JSON POST for each message. QGIS's network manager is not used, since it logs addresses."""

    address: Callable[[], str] = field(repr=False)
    name: str = "The webhook"
    destinations: Sequence[str] = (WEBHOOK,)

    def send(self, message: Message, to: Sequence[str], folder: Path) -> Sequence[str]:
        """Returns `to` once the webhook has accepted the message."""
        text = _CHAT_MARKUP.sub(r"\1 ", message.text)
        body = json.dumps({"text": text, "id": message.id, "kind": message.kind, **message.details}).encode()
        headers = {"Content-Type": "application/json", "User-Agent": "QuakeFire"}
        address = _web_address(self.address())
        try:
            request = urllib.request.Request(address, body, headers)  # noqa: S310
            urllib.request.build_opener(_NoRedirects).open(request, timeout=TIMEOUT_S).close()
        except urllib.error.HTTPError as error:
            error.close()
            raise DeliveryError(
                f"it answered with HTTP status {error.code}", error.code in (400, 413, 422)
            ) from None
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise DeliveryError(_kind_of(getattr(error, "reason", error))) from None
        return to


@dataclass(frozen=True)
class Mail:
    """Sends one email for each message. The connection is encrypted wherever the server offers that."""

    host: str
    port: int
    destinations: Sequence[str]
    sender: str | None
    login: Login = field(repr=False)
    name: str = "The mail server"

    def send(self, message: Message, to: Sequence[str], folder: Path) -> Sequence[str]:
        """Returns the recipients that the server accepted."""
        user, password = self.login()
        sender = self.sender or (user if _ADDRESS.fullmatch(user) else self.destinations[0])
        try:
            with closing(self._connect()) as server:
                self._log_in(server, user, password)
                refused = server.sendmail(sender, to, _email(message, sender, to, folder))
                # The message has been accepted, whatever becomes of the goodbye.
                with suppress(OSError):
                    server.quit()
        except smtplib.SMTPAuthenticationError:
            raise DeliveryError("it refused the user name or the password") from None
        except smtplib.SMTPRecipientsRefused:
            return []
        except smtplib.SMTPResponseException as error:
            if error.smtp_code == _TOO_LARGE and message.attachments:
                return self.send(_without_attachments(message), to, folder)
            only_this = isinstance(error, smtplib.SMTPDataError)
            raise DeliveryError(f"it answered with code {error.smtp_code}", only_this) from None
        except (OSError, ValueError) as error:
            raise DeliveryError(_kind_of(error)) from None
        return [address for address in to if address not in refused]

    def _connect(self) -> smtplib.SMTP:
        own_name = socket.gethostname()  # the default would wait for a name server
        if self.port == _IMPLICIT_TLS_PORT:
            context = ssl.create_default_context()
            return smtplib.SMTP_SSL(self.host, self.port, own_name, timeout=TIMEOUT_S, context=context)
        return smtplib.SMTP(self.host, self.port, own_name, TIMEOUT_S)

    def _log_in(self, server: smtplib.SMTP, user: str, password: str) -> None:
        server.ehlo_or_helo_if_needed()
        if server.has_extn("starttls"):
            server.starttls(context=ssl.create_default_context())
        if not (user and password):
            return
        if not isinstance(server.sock, ssl.SSLSocket) and self.host not in _THIS_COMPUTER:
            raise DeliveryError("it offers no encryption, so the password was not sent")
        server.login(user, password)


def channels_of(settings: WatchSettings, stored_login: Callable[[str], tuple[str, str]]) -> list[Channel]:
    """Returns the channels that the settings or the environment give. Raises InputError if one is incomplete."""
    channels: list[Channel] = []
    address = (settings.webhook_url or os.environ.get("QUAKEFIRE_WEBHOOK_URL") or "").strip()
    if settings.webhook_login and not settings.webhook_url:
        channels.append(Webhook(lambda: stored_login(str(settings.webhook_login))[1].strip()))
    elif address:
        _web_address(address)
        channels.append(Webhook(lambda: address))

    def mail_login() -> tuple[str, str]:
        if settings.mail_login:
            return stored_login(settings.mail_login)
        return os.environ.get("QUAKEFIRE_MAIL_USER", ""), os.environ.get("QUAKEFIRE_MAIL_PASSWORD", "")

    if recipients := _addresses(settings.email_to, "EMAIL_TO"):
        host, port = _mail_server(settings.mail_server or os.environ.get("QUAKEFIRE_MAIL_SERVER") or "")
        sender = next(iter(_addresses(settings.mail_from, "MAIL_FROM")), None)
        channels.append(Mail(host, port, recipients, sender, mail_login))
    return channels


class Courier:
    """Delivers the outbox during one pass. What has failed once is left for the next pass."""

    def __init__(self, channels: Sequence[Channel], folder: Path, notices: Notices) -> None:
        self.sent = 0  # a message counts once for each channel that accepts it
        self._channels, self._folder, self._notices = list(channels), folder, notices
        # Destinations with an earthquake whose later messages must not overtake one that was refused.
        self._held: set[tuple[str, str]] = set()

    def deliver(self, outbox: list[Message], save: Callable[[], None]) -> None:
        """Sends the messages in order, and removes those that all have accepted. It saves after every delivery."""
        for message in list(outbox):
            for channel in list(self._channels):
                if accepted := self._send(message, channel):
                    self.sent += 1
                    message.waiting_for = [one for one in message.waiting_for if one not in accepted]
                    if not message.waiting_for:
                        outbox.remove(message)
                    save()

    def _send(self, message: Message, channel: Channel) -> Sequence[str]:
        topic = message.event or message.id
        to = [
            one
            for one in channel.destinations
            if one in message.waiting_for and (one, topic) not in self._held
        ]
        if not to:
            return []
        accepted: Sequence[str] = []
        try:
            accepted = channel.send(message, to, self._folder)
            why = f"it refused the address {', '.join(one for one in to if one not in accepted)}"
        except (DeliveryError, InputError) as error:
            why = str(error).rstrip(".")
            if not getattr(error, "only_this", False):
                self._channels.remove(channel)
        if len(accepted) < len(to):
            self._held.update((one, topic) for one in to if one not in accepted)
            self._notices.warn(
                f"{channel.name} did not take a message ({why}). The next pass tries again. If this goes on, check "
                "the address and the login."
            )
        return accepted


def _email(message: Message, sender: str, to: Sequence[str], folder: Path) -> bytes:
    email = EmailMessage(SMTP.clone(cte_type="7bit"))
    # A header decodes whatever looks like an encoded word, which could hide a line break.
    email["Subject"] = message.subject.replace("=?", "= ?")
    email["From"] = sender
    email["To"] = ", ".join(to)
    email["Date"] = formatdate(message.made, usegmt=True)
    email["Message-ID"] = f"<{message.id}@{sender.partition('@')[2]}>"
    email["Auto-Submitted"] = "auto-generated"
    email.set_content(message.text)
    prefix = "exercise_" if message.details.get("exercise") else ""
    for path in (folder / name for name in message.attachments):
        if path.is_file():
            main, sub = _MEDIA_TYPES[path.suffix]
            email.add_attachment(path.read_bytes(), maintype=main, subtype=sub, filename=prefix + path.name)
    # A plain subject stays on one line, since folding may put a space before it.
    unfolded = email.policy.clone(max_line_length=_LONGEST_LINE)
    return email.as_bytes(policy=unfolded if message.subject.isascii() else None)


def _without_attachments(message: Message) -> Message:
    note = f"The report was too large for the mail server. It is in the folder {message.details['folder']}."
    return Message(**{**vars(message), "text": f"{message.text}\n{note}", "attachments": []})


def _kind_of(error: object) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return "this computer does not trust its certificate"
    if isinstance(error, (socket.timeout, TimeoutError)):
        return f"it gave no answer within {TIMEOUT_S} seconds"
    if isinstance(error, socket.gaierror):
        return "its name was not found"
    if isinstance(error, ConnectionRefusedError):
        return "it refused the connection"
    return f"the exchange failed with {type(error).__name__}"


def _web_address(address: str) -> str:
    if not re.fullmatch(r"https?://[\w.:\[\]-]+([/?][!-~]*)?", address, re.ASCII | re.IGNORECASE):
        raise InputError(
            "The webhook's address must start with https:// or http://, and hold no spaces and no user name. "
            "Copy it again from the service that gave it."
        )
    return address


def _addresses(written: str | None, parameter: str) -> list[str]:
    addresses = list(dict.fromkeys(filter(None, re.split(r"[,;\s]+", written or ""))))
    for address in addresses:
        if not _ADDRESS.fullmatch(address):
            raise InputError(
                f"`{parameter}` has {address!r}. Give plain addresses, such as duty@example.org."
            )
    return addresses


def _mail_server(written: str) -> tuple[str, int]:
    with suppress(ValueError):
        parts = urlsplit(f"//{written.strip()}")
        if parts.hostname and not (parts.username or parts.path):
            return parts.hostname, parts.port or _SUBMISSION_PORT
    raise InputError(
        "To send email, give `MAIL_SERVER` as a name and a port, such as smtp.example.org:587, or set the environment "
        "variable QUAKEFIRE_MAIL_SERVER to that."
    )
