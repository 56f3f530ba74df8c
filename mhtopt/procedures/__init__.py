"""From p-values to rejections, as pure array functions."""
