"""What every widget needs of its page: shared browser code, layout and the tie to the kernel."""
