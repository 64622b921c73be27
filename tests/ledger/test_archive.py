from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

import pandas as pd
import pytest

from jumpcal.config.errors import JumpcalError
from jumpcal.config.instruments import Instrument
from jumpcal.config.profile import Profile
from jumpcal.config.settings import Settings
from jumpcal.feeds.rates.yields import Yield, Yields
from jumpcal.feeds.source import open_source
from jumpcal.ledger import archive
from jumpcal.ledger.archive import pack, unpack
from jumpcal.ledger.hashes import input_hash, settings_hash
from support.chains import write_days

YIELDS = Yields(date(2024, 1, 2), (Yield(0.25, 0.0531, "par"),), "treasury")


@pytest.fixture
def chain(tmp_path):
    with open_source(str(write_days(tmp_path, 1)[0]), "SIM", Settings()) as source:
        return replace(source.chain(source.days[0]), latest_trade=date(2024, 1, 2), notes=("a",))


@pytest.mark.parametrize("yields", [YIELDS, None])
def test_the_input_comes_back_whole(chain, yields):
    kept, kept_yields = unpack(pack(chain, yields))
    pd.testing.assert_frame_equal(kept.quotes, chain.quotes, check_exact=True)
    assert vars(kept) | {"quotes": None} == vars(chain) | {"quotes": None}
    assert kept_yields == yields
    assert input_hash(kept, kept_yields) == input_hash(chain, yields)


def test_dividends_are_kept_and_hashed(chain):
    paying = replace(chain, dividends=((date(2024, 2, 9), 0.1 + 0.2),))
    kept, _ = unpack(pack(paying, None))
    assert kept.dividends == paying.dividends
    assert input_hash(kept, None) == input_hash(paying, None) != input_hash(chain, None)


def test_the_time_of_the_quotes_is_kept_and_not_hashed(chain):
    early = replace(chain, quoted_at=datetime(2023, 12, 29, 18, 5, tzinfo=UTC))
    assert unpack(pack(early, None))[0].quoted_at == early.quoted_at
    assert input_hash(early, None) == input_hash(chain, None)


@pytest.mark.parametrize("release", ["v1", "v2"])
def test_the_input_of_an_earlier_format_has_no_time(release):
    content = (Path(__file__).parents[1] / "released" / release / "input.parquet").read_bytes()
    assert unpack(content)[0].quoted_at is None


def test_the_input_of_a_later_format_is_refused(chain, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(archive, "_VERSION", 99)
        content = pack(chain, None)
    with pytest.raises(JumpcalError, match=r"format 99\. Upgrade"):
        unpack(content)


def test_the_hash_follows_the_content_alone(chain):
    usual = input_hash(chain, YIELDS)
    assert input_hash(replace(chain, quotes=chain.quotes[::-1], source="moved"), YIELDS) == usual
    assert input_hash(chain, None) != usual
    changed = chain.quotes.copy()
    changed.loc[3, "bid"] += 0.01
    assert input_hash(replace(chain, quotes=changed), YIELDS) != usual


def test_the_order_of_models_is_no_change_of_settings():
    def of(**settings):
        return settings_hash(Profile(**settings), Instrument())

    assert of(models="heston,merton,bates") == of() != of(stability=0)
