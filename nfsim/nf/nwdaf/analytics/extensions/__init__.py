"""What the extension features of Release 17 and 18 add to the results of the first ten."""
