"""Compare names as people type them."""

import re
import unicodedata


def plain_name(name: str) -> str:
    """A name without case, accents, extra spaces, curly quotes, or a spreadsheet's .0 after a number."""
    letters = unicodedata.normalize("NFKD", name).casefold().translate(str.maketrans("‘’“”–—", "''\"\"--"))
    text = " ".join(re.sub(r"[\u0300-\u036f\u200b-\u200f\ufeff]", "", letters).split())
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)
