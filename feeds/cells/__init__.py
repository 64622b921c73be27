"""What a cell's text means: numbers, dates, tenors, option symbols and units."""
