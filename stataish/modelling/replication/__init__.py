"""The one mechanism behind the resampling prefixes and vce(). Start reading at ``plan``."""
