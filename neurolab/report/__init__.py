"""Figures, and the self-contained page that holds them."""

from neurolab.report.page import Picture, Section, render_page

__all__ = ["Picture", "Section", "render_page"]
