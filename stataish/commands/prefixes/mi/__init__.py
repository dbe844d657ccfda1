"""Multiple imputation. Start reading at ``imputations``."""
