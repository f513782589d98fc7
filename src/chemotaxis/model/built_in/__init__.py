"""The senses, features, actions and task that need no file of the user's."""
