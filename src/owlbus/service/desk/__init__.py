"""What passengers and staff can do and see, apart from planning. Nothing here knows HTTP."""
