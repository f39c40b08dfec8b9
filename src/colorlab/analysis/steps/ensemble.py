"""The model of the ``erp`` recipe."""

from colorlab.analysis.steps.toeplitz import ToeplitzLda

ErpEnsemble = ToeplitzLda
