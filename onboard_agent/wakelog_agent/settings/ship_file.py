"""ship.toml: reading it, and checking it against the ship's type."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field

from wakelog.base.errors import InputError, errors_in
from wakelog.base.model import Name, Section, plain_name, validate
from wakelog.contract.design_data import DesignData
from wakelog.contract.fuels import OwnFuel
from wakelog.contract.power import Power
from wakelog.contract.ship import Ship
from wakelog.dcs.particulars import DcsParticulars
from wakelog.metering.meter import Meter
from wakelog.metering.meter_set import checked_meters
from wakelog.plugins.profile import ShipProfile
from wakelog.plugins.registry import Registry
from wakelog_agent.files.text import read_toml
from wakelog_agent.settings.alerts import AlertSettings
from wakelog_agent.settings.feeds import build_feeds, check_filter
from wakelog_agent.settings.mqtt import MqttSettings
from wakelog_agent.settings.shore import ShoreSettings
from wakelog_agent.settings.track import TrackSettings
from wakelog_agent.settings.web import WebSettings

MAX_SETTINGS_BYTES = 1_000_000


class StoreSettings(Section):
    path: Path = Path("wakelog.db")
    max_rejected_mb: float = Field(default=64, ge=0.1)


class Settings(Section):
    ship: Ship
    power: Power = Field(default_factory=Power)
    fuels: tuple[OwnFuel, ...] = ()
    meters: tuple[Meter, ...] = ()
    mqtt: MqttSettings = Field(default_factory=MqttSettings)
    store: StoreSettings = Field(default_factory=StoreSettings)
    alerts: AlertSettings = Field(default_factory=AlertSettings)
    track: TrackSettings = Field(default_factory=TrackSettings)
    web: WebSettings | None = None
    shore: ShoreSettings | None = None
    dcs: DcsParticulars | None = None
    design: DesignData | None = None
    regulations: dict[Name, dict[str, Any]] = Field(default_factory=dict)


@dataclass(frozen=True)
class ShipFile:
    """A checked ship.toml. Paths in it are relative to `folder`."""

    path: Path
    settings: Settings
    profile: ShipProfile

    @property
    def folder(self) -> Path:
        return self.path.absolute().parent

    @property
    def client_id(self) -> str:
        ship = self.profile.ship
        default = f"wakelog-{ship.imo or plain_name(ship.name or 'ship')}"
        return self.settings.mqtt.client_id or default

    @property
    def store_path(self) -> Path:
        return self.folder / self.settings.store.path


def load_ship(path: Path, registry: Registry | None = None) -> ShipFile:
    return checked(path, read_toml(path, MAX_SETTINGS_BYTES), registry)


def _check_paths(table: BaseModel, place: str = "") -> None:
    """In double quotes, the backslash of a Windows path can turn a letter into a line break."""
    for key, value in table:
        if isinstance(value, BaseModel):
            _check_paths(value, f"{place}{key}.")
        elif isinstance(value, Path) and any(char < " " for char in str(value)):
            raise InputError(
                f"{place}{key}: {str(value)!r} has a control character. Put a path with "
                "backslashes in 'single quotes'."
            )


def checked(path: Path, data: dict[str, Any], registry: Registry | None = None) -> ShipFile:
    with errors_in(path):
        settings = validate(Settings, data)
        _check_paths(settings)
        profile = ShipProfile(
            settings.ship, fuels=settings.fuels, power=settings.power, registry=registry
        )
        settings = settings.model_copy(update={"meters": checked_meters(profile, settings.meters)})
        if settings.mqtt.events_topic is not None:
            check_filter(settings.mqtt.events_topic, "mqtt.events_topic")
        for meter in settings.meters:
            if meter.topic and meter.topic == settings.mqtt.topic_for_alerts:
                raise InputError(
                    f"meters[{meter.id}].topic: alerts are published there. Set mqtt.alert_topic."
                )
        for name, options in settings.regulations.items():
            validate(profile.registry.regulation(name).options, options, f"regulations.{name}")
        build_feeds(profile.registry, settings.meters, {}, path.absolute().parent)
    return ShipFile(path, settings, profile)
