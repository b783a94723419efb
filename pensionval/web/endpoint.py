"""`POST /api/value`, and its description."""

import asyncio
from collections.abc import Iterable
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, ConfigDict, Field
from starlette.responses import JSONResponse, Response

from pensionval.faults import Fault
from pensionval.language import Language, use_language
from pensionval.web import work
from pensionval.web.limits import Refusal
from pensionval.web.uploads import LAST_YEAR, THIS_YEAR, receive

router = APIRouter()

_GLANCE_SECONDS = 0.05


class Faults(BaseModel):
    """Every reason for a refusal."""

    faults: list[Fault]


class MethodFigures(BaseModel):
    liability: float
    normal_cost: float
    future_normal_costs: float
    expenses: float
    employer_cost: float


class Result(BaseModel):
    """What `pensionval value --json` prints. Nothing is rounded. Further parts follow where the input asks for them."""

    model_config = ConfigDict(extra="allow")

    format: int
    version: str
    name: str
    currency: str
    valuation_date: str = Field(json_schema_extra={"format": "date"})
    method: str = Field(description="The leading cost method.")
    assets: float
    lives: dict[str, float] = Field(description="By status.")
    pvfb: dict[str, float] = Field(description="The present value of future benefits, by status and in total.")
    active_pvfb_by_benefit: dict[str, float]
    payroll: float
    census_payroll: float = Field(description="The plain sum of active members' salaries.")
    pv_future_salaries: float
    member_contributions: float
    pv_member_contributions: float
    methods: dict[str, MethodFigures]
    cash_flows: list[float] = Field(description="Expected payments in each year from the valuation date.")
    duration: float = Field(description="Of all future benefits, for past and future service, in years.")
    checks: list[dict[str, Any]]
    warnings: list[str] = Field(description="With those that are the review's open questions.")
    review: dict[str, Any] = Field(description="The number of `open` questions about the input, and the `questions`.")
    inputs: dict[str, str] = Field(description="The SHA-256 of each file read, by its name.")


def _files(description: str) -> dict[str, Any]:
    file = {"type": "string", "format": "binary", "contentMediaType": "application/octet-stream"}
    return {"type": "array", "items": file, "description": description}


_FORM = {
    "type": "object",
    "required": [THIS_YEAR],
    "additionalProperties": False,
    "properties": {
        THIS_YEAR: _files("A template workbook or a TOML valuation. Repeat the field for each file that it names."),
        LAST_YEAR: _files("Last year's valuation and its files, to explain the movement since then."),
    },
}
_REFUSALS = {
    400: "The Host header is foreign, or the form cannot be read.",
    401: "The server has an access token, and the request lacks it.",
    403: "The Origin header is foreign.",
    408: "The upload did not arrive in time.",
    413: "The upload is too large.",
    422: "The input was refused.",
    500: "The run failed.",
    503: "Too many runs are under way. See Retry-After.",
    504: "The run reached its time limit.",
    507: "The upload could not be stored.",
}


def refused(faults: Iterable[Fault], status: int = 422) -> JSONResponse:
    return JSONResponse({"faults": [fault.to_dict() for fault in faults]}, status)


@router.post(
    "/api/value",
    operation_id="value",
    summary="Value a plan",
    response_model=Result,
    response_description="The result.",
    responses={status: {"model": Faults, "description": words} for status, words in _REFUSALS.items()},
    openapi_extra={"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}},
)
async def value(
    request: Request, lang: Annotated[Language, Query(description="The language of messages.")] = Language.EN
) -> Response:
    """Value a plan under every cost method. The files are deleted before the answer is sent."""
    state = request.app.state
    with use_language(lang), state.runner.place(), state.store.new() as upload:
        await receive(request, upload.folder, state.limits)
        run = state.runner.start(partial(work.for_the_api, upload.folder))
        upload.valued_by(run)
    try:
        ended = asyncio.wrap_future(run.future)
        while not run.future.done() and not await request.is_disconnected():
            await asyncio.wait([ended], timeout=_GLANCE_SECONDS)
        answer: Any = upload.outcome
    finally:
        await state.store.delete_soon(upload)
    if isinstance(answer, Refusal):
        raise answer
    return Response(answer, media_type="application/json") if isinstance(answer, str) else refused(answer or ())
