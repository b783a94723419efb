"""The formula language's operations, on the numbers that stand behind a sheet's cells."""

from datetime import date

import numpy as np

from pensionval.plan.formula.evaluate import EXCEL_EPOCH, OPERATIONS, Array, Value, operate
from pensionval.plan.formula.tree import Node


def is_operation(node: Node) -> bool:
    """Whether a node's value follows from its arguments alone."""
    return node.op in OPERATIONS or node.op == "date"


def is_plain(node: Node) -> bool:
    """Whether a formula has numbers alone, and no name."""
    return node.op == "number" or (is_operation(node) and all(map(is_plain, node.args)))


def operated(op: str, operands: list[Array]) -> Array:
    """The formula language's operations, with NaN where an operand that counts has no value."""
    if op == "date":
        day = date(*(round(operand.item()) for operand in operands))
        return np.full((1, 1, 1), (np.datetime64(day) - EXCEL_EPOCH).astype(float))
    if op == "if":
        return np.where(operands[0] != 0, operands[1], operands[2]) + 0 * operands[0]
    if op in ("and", "or"):
        result = np.abs(np.sign(operands[0]))
        for operand in operands[1:]:
            result = np.where(result == (op == "and"), np.abs(np.sign(operand)), result)
        return result
    failed: Array | float = 0.0
    if not all(np.isfinite(operand).all() for operand in operands):
        failed, operands = sum(0 * operand for operand in operands), [np.nan_to_num(operand) for operand in operands]
    found = operate(op, [Value(operand) for operand in operands])
    return np.asarray(sum((np.where(each.where, np.nan, 0) for each in found.problems), found.array + failed))
