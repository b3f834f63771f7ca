"""Functions for the cache to call. They stand here since it takes none but a module's own."""

from app.services import services

answers = {}


def answer(key):
    return answers[key]() if callable(answers[key]) else answers[key]


def ask(cache, key, fresh):
    """What the cache gives for `key`, where computing it now would give `fresh`."""
    answers[key] = fresh
    return cache.call(answer, key)


def scaled(value, factor=1, progress=None, executor=None):
    return value * factor


def closing_hours():
    with services().workspace.reading() as contents:
        return contents.closing_hours()


def last_price(ref):
    return services().workspace.load([ref])[ref.name].close.iloc[-1]


def watched(key, progress):
    return answers[key](progress)
