"""Figures, and the self-contained page that holds them."""

from neurolab.report.page import Block, Blocks, Page, Picture, Section, render_page

__all__ = ["Block", "Blocks", "Page", "Picture", "Section", "render_page"]
