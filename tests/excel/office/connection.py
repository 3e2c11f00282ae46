"""Reaching a running LibreOffice from this Python."""

import builtins
import sys
import time

# Debian's python3-uno lives beside the system's Python, out of a virtual environment's sight.
SYSTEM_PACKAGES = "/usr/lib/python3/dist-packages"


def import_uno():
    # uno hooks every import, which would change the errors that other tests see.
    plain_import = builtins.__import__
    sys.path.append(SYSTEM_PACKAGES)
    try:
        import uno
    finally:
        sys.path.remove(SYSTEM_PACKAGES)
        builtins.__import__ = plain_import
    return uno


def wait_for(condition, what, seconds=240):
    """The condition's first true value. The limit only ends a test that would otherwise hang."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


def connect(pipe):
    """The context of the LibreOffice that listens on the named pipe, or None if it is not up yet."""
    uno = import_uno()
    resolver = create(uno.getComponentContext(), "bridge.UnoUrlResolver")
    try:
        return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
    except uno.getClass("com.sun.star.connection.NoConnectException"):
        return None


def create(context, service):
    return context.ServiceManager.createInstanceWithContext(f"com.sun.star.{service}", context)


def struct(name, **fields):
    value = import_uno().createUnoStruct(f"com.sun.star.{name}")
    for field, content in fields.items():
        setattr(value, field, content)
    return value


def properties(**values):
    return tuple(struct("beans.PropertyValue", Name=name, Value=value) for name, value in values.items())
