"""Monte Carlo studies of estimators and tests."""

from pylife._studies.result import Study
from pylife._studies.simulation import simulate
from pylife._studies.study_files import StudyFile, example_studies, read_study

__all__ = ["Study", "StudyFile", "example_studies", "read_study", "simulate"]
