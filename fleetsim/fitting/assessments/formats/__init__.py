"""The formats that assessments come in. Each reader gives tables as the file has them, and judges nothing."""
