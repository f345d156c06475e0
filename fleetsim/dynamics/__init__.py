"""What happens in a year, whoever plays the boats and the farms."""
