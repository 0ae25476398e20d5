"""What every tool is made of: settings, outputs, tables, notices, flags, units, errors and progress."""
