"""Routes for drivers. A dispatcher may use them too."""

from typing import Literal

from fastapi import APIRouter
from pydantic import Field

from owlbus.service.desk import manifests, trips
from owlbus.service.desk.fields import Body
from owlbus.service.web.api.common import PROBLEMS, BoardingCode, Done, RowId
from owlbus.service.web.site import STAFF_ONLY, AnyStaff, TheService

router = APIRouter(
    prefix="/api/v1/staff/trips", tags=["Drivers"], responses=PROBLEMS, dependencies=[STAFF_ONLY]
)


class PartyCode(Body):
    """A party, by its boarding code."""

    code: BoardingCode = Field(description="In any letter case.")


class Return(Body):
    """A bus's return."""

    rest: Literal["no_show", "completed"] | None = Field(
        None, description="The status of parties that were never checked in. Needed if there are any."
    )


@router.get("")
def list_trips(service: TheService) -> list[manifests.Manifest]:
    """Every trip that has not ended."""
    return manifests.open_manifests(service)


@router.get("/{trip}")
def show_trip(service: TheService, trip: RowId) -> manifests.Manifest:
    """A trip's stops in order, and who gets off at each."""
    return manifests.manifest(service, trip)


@router.post("/{trip}/board")
def board(service: TheService, member: AnyStaff, trip: RowId, party: PartyCode) -> Done:
    """Let a party on. The answer says what to collect, or which bus it belongs on."""
    return Done(message=trips.board_party(service, trip, party.code, member.name))


@router.post("/{trip}/no-show")
def no_show(service: TheService, member: AnyStaff, trip: RowId, party: PartyCode) -> Done:
    """Give up on a party, which frees its seats."""
    return Done(message=trips.mark_no_show(service, trip, party.code, member.name))


@router.post("/{trip}/back")
def back_at_hub(service: TheService, member: AnyStaff, trip: RowId, body: Return | None = None) -> Done:
    """Report the bus back at the hub, which frees it."""
    return Done(message=trips.back_at_hub(service, trip, member.name, rest=body.rest if body else None))
