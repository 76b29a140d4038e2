"""The flight bundle: the flight C with its gain table, which builds without Python."""

from ground.export.bundle import Bundle, bundle_files
from ground.export.folder import check_replaceable, write_bundle

__all__ = ["Bundle", "bundle_files", "check_replaceable", "write_bundle"]
