"""Other people's logs: from columns to each car's track, and from tracks to platoons."""
