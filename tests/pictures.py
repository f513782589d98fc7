"""Whether a stored picture is the figure that a script draws now, though from other results."""

import io
import re

import numpy as np
from PIL import Image
from scipy import ndimage, signal

from chemotaxis.figures.figure import NOTE_LINE, house_style
from chemotaxis.figures.style import RC

DPI = RC["savefig.dpi"]
SAME_INK = 0.45  # the same words at another place differ by up to 0.2, and other words by about 0.8
TELLS_OF_RESULTS = re.compile(r"[:\d]")  # as the title "type A: found at 0.3 τ" does


def ink_of(picture):
    """From 0 to 1. It is blurred, since a text may stand at any fraction of a pixel."""
    with Image.open(picture) as image:
        return ndimage.gaussian_filter(1 - np.asarray(image.convert("L"), np.float32) / 255, 1)


def drawn(figure):
    figure.set_dpi(DPI)
    with house_style():
        figure.savefig(picture := io.BytesIO(), format="png")
    return ink_of(picture)


def shows(picture, patch):
    """Where the sum of the squared differences is least, no pixel may differ much."""
    squares = signal.correlate(picture**2, np.ones_like(patch), "valid", "fft")
    misfit = squares - 2 * signal.correlate(picture, patch, "valid", "fft")
    (y, x), (height, width) = np.unravel_index(misfit.argmin(), misfit.shape), patch.shape
    return abs(picture[y : y + height, x : x + width] - patch).max() < SAME_INK


def why_stale(path, figure):
    """It must have the figure's size, and show the title and the axes' labels of each panel."""
    stored, fresh = ink_of(path), drawn(figure)
    # Larger numbers may take the note at the foot to another line.
    if abs(np.subtract(stored.shape, fresh.shape)).max() > 1.5 * NOTE_LINE * DPI:
        return [f"it has {stored.shape} pixels, and not {fresh.shape}"]
    patches = {}
    for axes in figure.axes:
        labels = (axes.xaxis.label, axes.yaxis.label) if axes.axison else ()
        for text in (axes.title, axes._left_title, *labels):
            words = text.get_text()
            if words and text.get_visible() and not TELLS_OF_RESULTS.search(words):
                left, low, right, high = (
                    text.get_window_extent().extents.round().clip(0).astype(int)
                )
                patches[words] = fresh[::-1][low:high, left:right][::-1]
    return [f"it lacks {words!r}" for words, patch in patches.items() if not shows(stored, patch)]
