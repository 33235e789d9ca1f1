"""How a planner of the zoo prints."""

import inspect


class Described:
    """Shows the planner's class, its name, and each argument of its constructor that it keeps as an attribute."""

    def __repr__(self) -> str:
        names = ["name", *inspect.signature(type(self)).parameters]
        shown = (f"{name}={getattr(self, name)!r}" for name in names if hasattr(self, name))
        return f"{type(self).__name__}({', '.join(shown)})"
