"""Numbers that are never rounded behind the user's back."""
