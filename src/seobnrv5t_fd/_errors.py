"""The one exception that every layer may raise."""


class DomainError(ValueError):
    """A binary or a setting outside the model. The message names the parameter, its value and the allowed range."""


def outside(name: str, value: object, allowed: str) -> DomainError:
    """The error for a parameter `name` whose `value` is not `allowed`."""
    shown = repr(value) if isinstance(value, str) else value
    return DomainError(f"{name} = {shown} is not allowed: it must be {allowed}")
