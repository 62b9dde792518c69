"""The Jinja set-up of all pages and printed reports."""

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from wakelog_common.formatting import FILTERS


def templates_of(package: str) -> Environment:
    """The package's folder `templates`, then the common one, with the filters of formatting.py.

    Every value is escaped, and an unknown name is an error.
    """
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("wakelog_common")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= FILTERS
    return environment
