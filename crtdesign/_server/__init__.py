"""The read-only server behind `crtdesign serve`."""
