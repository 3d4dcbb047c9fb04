"""Validates an FMU with FMPy, and steps it through the rows of inputs in rows.json."""

import json
import os
import sys

from fmpy import extract, read_model_description
from fmpy.fmi2 import FMU2Slave
from fmpy.validation import validate_fmu

file = sys.argv[1]
rows = json.load(open("rows.json"))
description = read_model_description(file)
folder = extract(file, os.path.abspath("unpacked"))
period = float(description.defaultExperiment.stepSize) if description.defaultExperiment else 1.0


def references(causality, kind):
    return [v.valueReference for v in description.modelVariables if (v.causality, v.type) == (causality, kind)]


def started(name):
    fmu = FMU2Slave(
        guid=description.guid,
        unzipDirectory=folder,
        modelIdentifier=description.coSimulation.modelIdentifier,
        instanceName=name,
    )
    fmu.instantiate()
    fmu.setupExperiment(startTime=0.0)
    fmu.enterInitializationMode()
    fmu.exitInitializationMode()
    return fmu


def answer(fmu, sample, parts=1):
    fmu.setReal(references("input", "Real"), rows[sample])
    for part in range(parts):
        fmu.doStep((sample + part / parts) * period, period / parts)
    return fmu.getInteger(references("output", "Integer")) + fmu.getReal(references("output", "Real"))


first, other, fine = started("first"), started("other"), started("fine")
half = len(rows) // 2
answers = []
for sample in range(len(rows)):
    if sample == half:
        saved = first.serializeFMUstate(first.getFMUstate())
    answers.append(answer(first, sample))
    answer(other, len(rows) - 1 - sample)
other.setFMUstate(other.deSerializeFMUstate(saved))
restored = [answer(other, sample) for sample in range(half, len(rows))]
parts = 7 if description.defaultExperiment else 1
variables = [[v.name, v.causality, v.unit, v.min, v.max] for v in description.modelVariables]
print(
    json.dumps(
        {
            "problems": validate_fmu(file),
            "variables": variables,
            "period": period,
            "answers": answers,
            "restored": restored,
            "inShortSteps": [answer(fine, sample, parts) for sample in range(len(rows))],
        }
    )
)
