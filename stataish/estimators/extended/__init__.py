"""Systems of equations whose errors are jointly normal."""
