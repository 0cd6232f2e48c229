"""The options that a request sets, in words."""

from collections.abc import Callable, Iterator
from typing import Any

from cohedit.model.options.kinds import Context
from cohedit.model.options.row import Record, Words
from cohedit.model.options.table import OPTIONS, options_of


def option_phrases(context: Context) -> list[str]:
    """Such as 'up to 800 km', for the name of a run. The weightiest comes first."""
    request = context.request
    phrases = (
        _filled(option.phrase, option.value_in(request), option.kind.brief, context)
        for option in OPTIONS.values()
        if option.is_set(request)
    )
    return [phrase for phrase in phrases if phrase]


def option_facts(record: Record, context: Context) -> Iterator[tuple[str, str]]:
    """Such as ('Longest edge', '800 km'), for the report, on the fields of one record."""
    for option in options_of(record):
        if option.fact is not None and option.is_set(context.request):
            value = option.value_in(context.request)
            if text := _filled(option.fact.text, value, option.kind.full, context):
                yield option.fact.label, text


def _filled(
    words: Words, value: Any, write: Callable[[Any, Context], str], context: Context
) -> str:
    return words.format(write(value, context)) if isinstance(words, str) else words(value, context)
