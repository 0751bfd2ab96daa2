"""How things print, as text and as HTML. Each builds a `Table`, which has both forms."""
