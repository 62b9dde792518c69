"""Every address of shore's app, also of routes that are added later."""

import re

# Values for the parameters in paths, besides the ship and its message. A new route adds its own.
PATH_VALUES = {
    "year": [2025],
    "what": ["fleet", "months", "voyages", "dcs", "eu"],
    "suffix": ["csv"],
    "number": [1],
}


def routes_of(router):
    for route in router.routes:
        if inner := getattr(route, "original_router", None):
            yield from routes_of(inner)
        elif getattr(route, "methods", None):
            yield route


def addresses(app, imo, digest, **other_values):
    """Every route with every value of its parameters."""
    values = PATH_VALUES | {"imo": [imo], "id": [digest]} | other_values
    for route in routes_of(app):
        paths = [route.path]
        for name in re.findall(r"{(\w+)}", route.path):
            assert name in values, f"Add values for {name} of {route.path} to PATH_VALUES."
            paths = [p.replace(f"{{{name}}}", str(value)) for p in paths for value in values[name]]
        for path in paths:
            selections = [f"?year=2025&search={imo}&imo={imo}"] * ("{imo}" not in route.path)
            for query in ("", *selections):
                yield from ((method, path + query) for method in route.methods)
