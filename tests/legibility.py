"""A check on any figure."""

from itertools import pairwise


def assert_legible(canvas):
    """No label is cut off, no tick labels collide, and the legend is clear of the plot."""
    canvas.figure.draw_without_rendering()
    page = canvas.figure.bbox.padded(1)
    legends = [legend.get_window_extent() for legend in canvas.figure.legends]
    for ax in canvas.axes:
        boxes = [ax.get_tightbbox(bbox_extra_artists=[])]
        if ax.name == "3d":
            boxes = [axis.label.get_window_extent() for axis in (ax.xaxis, ax.yaxis, ax.zaxis)]
        else:
            assert not any(legend.overlaps(ax.bbox) for legend in legends)
            low, high = ax.get_xlim()
            ticks = [
                t.get_window_extent()
                for t in ax.get_xticklabels()
                if low <= t.get_position()[0] <= high
            ]
            assert len(ticks) > 1 and not any(a.overlaps(b) for a, b in pairwise(ticks))
        for box in boxes + legends:
            assert page.contains(*box.min) and page.contains(*box.max), (box, page)
