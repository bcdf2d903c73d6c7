"""Tables and plots. They take labelled data, and know no model."""
