"""The trial that a student runs in lesson 9."""
