"""Simulate the bundled datasets. README.md beside this file states the true parameters."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

NO_YES = {0: "No", 1: "Yes"}


def households(rng):
    size = 1000
    village = np.repeat(np.arange(1, 41), 25)
    region = (village - 1) // 10 + 1
    age = rng.integers(22, 61, size)
    schooling = np.clip(np.round(rng.normal(12, 3, size)), 4, 20)
    kids = rng.binomial(5, 0.28, size)
    partner_schooling = np.clip(np.round(rng.normal(7 + 0.4 * schooling, 3)), 2, 20)
    local_wage = np.round(15 + rng.normal(0, 2, 40)[village - 1] + rng.normal(0, 2.5, size), 2)

    # u has variance 1, a twentieth of it shared within the village, and correlation 0.5 with v.
    v = rng.normal(size=size)
    shared = rng.normal(size=40)[village - 1]
    u = 0.5 * v + np.sqrt(0.05) * shared + np.sqrt(0.7) * rng.normal(size=size)
    other_income = np.round(
        5 + 1.5 * partner_schooling + local_wage + 0.1 * age + 0.3 * schooling + 8 * v, 2
    )
    by_region = np.array([0, -0.3, 0.2, 0.4])[region - 1]
    latent = 2 - 0.06 * other_income - 0.01 * age + 0.15 * schooling - 0.3 * kids + by_region + u

    columns = [
        ("id", "int16", "Household", np.arange(1, size + 1)),
        ("village", "int8", "Village", village),
        ("region", "int8", "Region", region),
        ("popweight", "int16", "Sampling weight", 40 + 20 * region + rng.integers(0, 60, size)),
        ("age", "int8", "Age in years", age),
        ("schooling", "int8", "Years of schooling", schooling),
        ("kids", "int8", "Number of children", kids),
        ("partner_schooling", "int8", "Partner's years of schooling", partner_schooling),
        ("local_wage", "float32", "Local wage in the partner's trade", local_wage),
        ("other_income", "float32", "Other household income (thousands)", other_income),
        ("works", "int8", "Works for pay", latent > 0),
        ("earnings", "float32", "Own earnings (thousands)", np.maximum(10 * latent, 0)),
    ]
    regions = {1: "North", 2: "South", 3: "East", 4: "West"}
    return columns, {"region": regions, "works": NO_YES}


def students(rng):
    size = 1200
    school = np.repeat(np.arange(1, 31), 40)
    school_rank = (school - 1) % 3 + 1
    income = np.round(np.exp(rng.normal(3.9, 0.35, size)), 1)
    female = rng.binomial(1, 0.5, size)
    lottery = rng.binomial(1, 0.4, size)
    distance = np.round(rng.uniform(0.5, 12, size), 1)

    v = rng.normal(0, 0.3, size)
    gpa = np.round(1.9 + 0.006 * income + 0.1 * female + 0.3 * (school_rank - 1) + v, 2)
    index = -0.3 + 1.4 * lottery - 0.12 * distance + 0.005 * income
    tutoring = index + rng.normal(size=size) > 0
    density = np.exp(-(index**2) / 2) / np.sqrt(2 * np.pi)
    generalized_residual = density * (tutoring - ndtr(index)) / (ndtr(index) * ndtr(-index))
    absences = rng.poisson(np.exp(1 + 0.08 * distance - 0.3 * lottery - 0.004 * income - v))
    attendance = rng.binomial(40, ndtr(1.2 - 0.08 * distance + 0.3 * lottery + v)) / 40
    u = 1.2 * v - 0.4 * generalized_residual + rng.normal(size=size)
    latent = -3 + gpa + 0.7 * tutoring + 0.008 * income + 0.2 * female + u

    columns = [
        ("id", "int16", "Student", np.arange(1, size + 1)),
        ("school", "int8", "School", school),
        ("family_income", "float32", "Family income (thousands)", income),
        ("female", "int8", "Sex", female),
        ("school_rank", "int8", "Rank of the school", school_rank),
        ("lottery", "int8", "Won a tutoring voucher", lottery),
        ("distance", "float32", "Distance to school (km)", distance),
        ("gpa", "float32", "Grade point average", gpa),
        ("tutoring", "int8", "Took tutoring", tutoring),
        ("absences", "int8", "Days absent", absences),
        ("attendance", "float32", "Share of study groups attended", attendance),
        ("graduates", "int8", "Graduates on time", latent > 0),
    ]
    labels = {"female": {0: "Male", 1: "Female"}, "school_rank": {1: "Low", 2: "Middle", 3: "High"}}
    return columns, labels | dict.fromkeys(["lottery", "tutoring", "graduates"], NO_YES)


def firms(rng):
    count, years = 200, 5
    size = count * years
    firm = np.repeat(np.arange(count), years)
    sector = rng.integers(1, 5, count)[firm]
    workers = np.ceil(np.exp(rng.normal(3.5, 0.8, count)[firm] + rng.normal(0, 0.2, size)))
    capital = np.round(workers**0.8 * np.exp(rng.normal(0, 0.5, size)), 2)
    sales = np.round(workers**0.6 * capital**0.3 * np.exp(1 + rng.normal(0, 0.25, size)), 2)
    by_sector = np.array([0, 0.3, 0.6, -0.4])[sector - 1]
    firm_effect = rng.normal(0, 0.8, count)[firm]
    latent = -1 + 0.01 * workers + 0.015 * capital + by_sector + firm_effect + rng.normal(size=size)

    columns = [
        ("firm", "int16", "Firm", firm + 1),
        ("year", "int16", "Year", np.tile(np.arange(2016, 2016 + years), count)),
        ("sector", "int8", "Sector", sector),
        ("workers", "int16", "Number of workers", workers),
        ("capital", "float32", "Capital stock (millions)", capital),
        ("sales", "float32", "Sales (millions)", sales),
        ("exports", "int8", "Exports this year", latent > 0),
    ]
    sectors = {1: "Food", 2: "Textiles", 3: "Machinery", 4: "Services"}
    return columns, {"sector": sectors, "exports": NO_YES}


def write(simulate, seed):
    columns, value_labels = simulate(np.random.default_rng(seed))
    frame = pd.DataFrame({name: values.astype(kind) for name, kind, _, values in columns})
    frame.to_stata(
        Path(__file__).with_name(f"{simulate.__name__}.dta"),
        version=118,
        write_index=False,
        time_stamp=datetime(2026, 1, 1),  # fixed, so that a new run gives the same bytes
        data_label=f"Simulated {simulate.__name__}",
        variable_labels={name: label for name, _, label, _ in columns},
        value_labels=value_labels,
    )


if __name__ == "__main__":
    write(households, seed=1)
    write(students, seed=2)
    write(firms, seed=3)
