"""Buildings ranked by what in them could start a fire."""
