"""Which design to choose. Begin with propositions.py."""
