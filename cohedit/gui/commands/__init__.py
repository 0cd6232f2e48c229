"""The actions that menus, keys and buttons trigger."""
