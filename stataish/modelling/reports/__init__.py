"""The output that estimation and postestimation commands share, built as tables."""
