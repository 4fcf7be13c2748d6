"""Power by simulation: drawing trials, fitting them by REML, and counting rejections."""
