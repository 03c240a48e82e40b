"""Files, text and documents, whatever they hold."""
