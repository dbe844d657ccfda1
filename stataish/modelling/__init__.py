"""What a model is. Here is what an estimator starts with; start reading at ``model``."""

from stataish.design.predictions import Prediction
from stataish.design.sample import Sample
from stataish.inference.fit import Fit
from stataish.inference.rows import Rows
from stataish.inference.search import Search
from stataish.modelling.formula import FormulaModel
from stataish.modelling.model import Model, model_syntax
from stataish.modelling.options import EstimationOptions
from stataish.modelling.predictor import PredictOptions, Predictor, ScoreOptions
from stataish.modelling.reports.options import ReportOptions
from stataish.modelling.reports.report import Report
from stataish.modelling.single_equation import USAGE, LikelihoodOptions, SingleEquationModel
from stataish.runtime.results import Entry, Estimates

__all__ = [
    "USAGE",
    "Entry",
    "Estimates",
    "EstimationOptions",
    "Fit",
    "FormulaModel",
    "LikelihoodOptions",
    "Model",
    "PredictOptions",
    "Prediction",
    "Predictor",
    "Report",
    "ReportOptions",
    "Rows",
    "Sample",
    "ScoreOptions",
    "Search",
    "SingleEquationModel",
    "model_syntax",
]
