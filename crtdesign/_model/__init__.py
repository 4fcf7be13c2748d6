"""What a design yields: its information, variance and power. Begin with equations.py."""
