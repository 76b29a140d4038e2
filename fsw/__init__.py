"""The flight shell: gain tables, and the flight code behind one interface for your own loop."""

from fsw.packets import Commands, Event, Reply, SensorPacket, Telemetry
from fsw.shell import FlightSoftware
from fsw.table import GainTable, TableError

__all__ = ["Commands", "Event", "FlightSoftware", "GainTable", "Reply", "SensorPacket", "TableError", "Telemetry"]
