"""A member of the group: its poll loop, its clock and its reports."""
