from jumpcal.config.home import state_folder
from jumpcal.flows.execution.parcels import pack, parcel_files, unpack
from jumpcal.tasks.step import Batch


def test_runs_keep_apart_and_leave_nothing_not_even_a_killed_runs_files():
    (left := state_folder("parcels", "0") / "left.pickle").write_text("of a killed run")
    with parcel_files() as first:
        assert not left.exists()
        file = pack(Batch([1, 2]), next(first))
        with parcel_files() as second:
            assert pack(Batch([3]), next(second)).parent != file.parent
        assert list(unpack(file)) == [1, 2] and not file.exists()
        pack(Batch([4]), next(first))
    assert {path.suffix for path in state_folder("parcels").rglob("*")} <= {".lock"}
