"""What a day shows only beside the days before it: its return, a split, earnings."""
