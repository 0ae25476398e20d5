"""The watcher, against stand-ins on this machine for USGS, a webhook and a mail server."""

import json
import os
import shutil
import socket
import ssl
import subprocess
import sys
import time
from pathlib import Path

import pytest
from pytest import approx
from qgis.core import QgsProcessingException

from quakefire import api
from quakefire.algorithms.base.host import QgisHost
from quakefire.core.features.response.watch import reports, state, watcher
from quakefire.core.files import atomic, download

from support.installed import Profile
from support.watching import JAPAN, Catalog, Hook, Mailbox, town_map

pytestmark = pytest.mark.filterwarnings("ignore::quakefire.api.QuakeFireWarning")

STRONG, FELT, FAINT = 0.5, 0.05, 0.005  # PGA in g. No fire starts below 0.08 g.
CHIEF, DUTY = "chief@example.org", "duty@example.org"
MINUTE, HOUR, DAY = 60, 3600, 86_400


class World:
    """The stand-ins, a clock that a test moves, and a watcher of the demo town."""

    def __init__(self, run, demo, folder):
        self.run, self.root, self.folder, self.ahead = run, folder, folder / "watch", 0
        self.usgs, self.hook, self.mail = Catalog(folder, self.now), Hook(), Mailbox()
        self.parameters = {
            "CITY": Path(shutil.copy(demo / "city.gpkg", folder)),
            "FOLDER": self.folder,
            "BASE_URL": self.usgs.url,
            "WEBHOOK_URL": self.hook.url,
            "EMAIL_TO": CHIEF,
            "MAIL_SERVER": self.mail.address,
            "MIN_FIRES": 0.1,
            "RUNS": 10,
        }

    def now(self):
        return time.time() + self.ahead

    def watch(self, after=0, **changes):
        """One pass in QGIS, so many seconds later. `.kinds` are those of the posts that the webhook accepted."""
        self.ahead += after
        self.usgs.asked.clear()
        result = self.run("watchevents", **{**self.parameters, **changes})
        result.posts, result.mails = self.hook.take(), self.mail.take()
        result.kinds = [post["kind"] for post in result.posts]
        return result

    def keywords(self):
        return {
            name.lower(): str(value) if isinstance(value, Path) else value
            for name, value in self.parameters.items()
        }

    def start_process(self):
        """One pass in a process of its own, at this world's time."""
        code = (
            "import time; from quakefire import api; from quakefire.core.features.response.watch import watcher; "
            f"watcher.now = lambda: time.time() + {self.ahead}; api.watch_events(**{self.keywords()!r})"
        )
        return subprocess.Popen([sys.executable, "-c", code])

    def report_folders(self):
        return sorted(path.parent for path in self.folder.glob("*/report_*/report.json"))


@pytest.fixture
def world(run, demo, tmp_path, monkeypatch):
    made = World(run, demo, tmp_path)
    monkeypatch.setattr(watcher, "now", made.now)
    monkeypatch.setattr(download, "PAUSE_S", 0)
    for name in ("WEBHOOK_URL", "MAIL_SERVER", "MAIL_USER", "MAIL_PASSWORD"):
        monkeypatch.delenv(f"QUAKEFIRE_{name}", raising=False)
    monkeypatch.setenv("no_proxy", "*")
    connect = socket.socket.connect

    def local_only(connection, address):
        assert address[0] == "127.0.0.1", f"a test connected to {address}"
        return connect(connection, address)

    monkeypatch.setattr(socket.socket, "connect", local_only)
    yield made
    for server in (made.usgs, made.hook, made.mail):
        server.close()


@pytest.fixture
def quick(world, monkeypatch):
    """Leaves out the buildings, the PDF and the GeoPackage, for tests of what is sent when."""
    world.parameters["SETTINGS"] = "BUILDINGS=none; STREETS=none; MAINS=none; HYDRANTS=none; STATIONS=none"
    monkeypatch.setattr("quakefire.algorithms.watch.write_situation_pdf", lambda *_: None)
    monkeypatch.setattr("quakefire.algorithms.watch.write_layers", lambda *_: None)


def attachments(mail):
    return {part.get_filename(): part.get_payload(decode=True) for part in mail.iter_attachments()}


def test_a_week(world):
    usgs = world.usgs

    def expect(*kinds, after=0, mails=None):
        done = world.watch(after)
        assert done.kinds == list(kinds)
        if mails is None:
            assert [mail["Subject"] for mail in done.mails] == [
                post["text"].split("\n")[0] for post in done.posts
            ]
        else:
            assert len(done.mails) == mails
        return done

    # Monday: one earthquake is too old for a first pass, and one is far away.
    usgs.add("old", STRONG, minutes_ago=25 * 60)
    usgs.add("far", STRONG, JAPAN, magnitude=7.5)
    expect()
    assert len(usgs.asked) == 1

    # Tuesday: a near one, whose map comes late.
    world.ahead += DAY
    usgs.add("nc1")
    expect()
    usgs.revise("nc1", 0.3)
    first = expect("report", after=10 * MINUTE)
    folder = Path(first["LATEST"])
    assert first["ISSUED"] == 1
    assert attachments(first.mails[0]) == {
        name: (folder / name).read_bytes() for name in ("report.pdf", "report.html")
    }
    assert json.loads((folder / "report.json").read_text())["HEADLINE"] in first.posts[0]["text"]
    kept = {path: path.read_bytes() for path in folder.iterdir()}
    usgs.touch("nc1")
    expect(after=MINUTE)

    # A slight revision, a large one, and a new id.
    usgs.revise("nc1", 0.303)
    expect(after=MINUTE)
    usgs.revise("nc1", STRONG)
    second = expect("report", after=MINUTE)
    assert second.posts[0]["text"].startswith("Update.")
    assert "now version 3, and was version 1" in second.posts[0]["text"]
    usgs.rename("nc1", "us1")
    expect(after=HOUR)

    # Wednesday: one that is only felt, and one that is not.
    world.ahead += DAY
    usgs.add("felt", FELT)
    usgs.add("faint", FAINT, minutes_ago=9)
    assert "faint" not in expect("all_clear").posts[0]["text"]
    usgs.revise("felt", 1.2 * FELT)
    expect(after=2 * HOUR)

    # Thursday: an outage, during which an earthquake happens.
    reached = expect(after=DAY)["LAST_SUCCESS"]
    usgs.down = True
    expect(after=5 * MINUTE)
    expect(after=55 * MINUTE)
    usgs.add("nc2", STRONG)
    expect("outage", after=6 * MINUTE)
    assert expect(after=3 * HOUR)["LAST_SUCCESS"] == reached
    usgs.down = False
    assert expect("recovery", "report", after=MINUTE)["LAST_SUCCESS"] > reached

    # Friday: USGS deletes that one, while the webhook refuses messages.
    del usgs.quakes["nc2"]
    world.hook.status = 500
    assert expect(after=DAY, mails=1)["WAITING"] == 1
    expect(after=MINUTE)
    world.hook.status = 200
    retraction = expect("retraction", after=MINUTE, mails=0)
    assert (retraction.posts[0]["event_id"], retraction["WAITING"]) == ("nc2", 0)

    # Saturday: a pass is killed just as the webhook takes its report. That post alone is repeated.
    world.ahead += DAY
    usgs.add("nc3", STRONG)
    killed = world.start_process()
    world.hook.on_post = lambda: (killed.kill(), killed.wait())
    assert killed.wait(120) != 0
    world.hook.on_post = lambda: None
    (before_the_kill,) = world.hook.take()
    after_the_kill = expect("report")
    assert (after_the_kill.posts, after_the_kill["ISSUED"]) == ([before_the_kill], 0)

    # Sunday is quiet, and every report is still there.
    expect(after=DAY)
    assert len(usgs.asked) == 1
    names = [(path.parent.name.rpartition("_")[2], path.name) for path in world.report_folders()]
    assert names == [("nc1", "report_1"), ("nc1", "report_2"), ("nc2", "report_1"), ("nc3", "report_1")]
    assert kept == {path: path.read_bytes() for path in folder.iterdir()}


def test_the_report_has_the_figures_of_the_situation_report(world, run):
    world.usgs.add("nc1", STRONG, minutes_ago=300)
    done = world.watch(WIND_SPEED=9)
    stored = json.loads(Path(done["LATEST"], "report.json").read_text())
    assert stored["elapsed_min"] == approx(300, abs=5)
    assert stored["engines"]["ready_min"] == stored["elapsed_min"] + 60
    shakemap = Path(done["LATEST"], "shakemap.zip")
    by_hand = run(
        "situationreport",
        CITY=world.parameters["CITY"],
        SHAKEMAP=shakemap,
        RUNS=10,
        WIND_SPEED=9,
        ELAPSED=stored["elapsed_min"],
    )
    for name in ("HEADLINE", "EXPECTED_IGNITIONS", "MEAN_BURNED", "ENGINES_TO_ASK"):
        assert done.posts[0][name] == approx(by_hand[name])
    world.usgs.add("nc2", STRONG, minutes_ago=1)
    assert world.watch(MIN_FIRES=1.001 * by_hand["EXPECTED_IGNITIONS"]).kinds == ["all_clear"]
    world.usgs.add("nc3", STRONG, minutes_ago=2)
    assert world.watch(MIN_FIRES=0.999 * by_hand["EXPECTED_IGNITIONS"]).kinds == ["report"]


def test_a_pass_with_nothing_new_makes_one_request_and_opens_no_layer(world, quick, monkeypatch):
    for minutes, (name, pga_g) in enumerate({"reported": STRONG, "felt": FELT, "unmapped": None}.items()):
        world.usgs.add(name, pga_g, minutes_ago=minutes)
    world.usgs.add("far", STRONG, JAPAN)
    opened, read_layer = [], QgisHost.read_layer
    monkeypatch.setattr(QgisHost, "read_layer", lambda *given: opened.append(given[1]) or read_layer(*given))
    assert world.watch().kinds == ["report", "all_clear"]
    assert opened
    opened.clear()
    world.usgs.touch("far")
    world.parameters["CITY"].write_bytes(b"Opening this would fail.")
    quiet = world.watch(2 * HOUR)
    assert (quiet.kinds, opened, len(world.usgs.asked)) == ([], [], 1)
    assert "Warning" not in quiet.log


@pytest.mark.parametrize(
    "odd",
    [
        'Ñuble "x"}, {"text": "y\r\nBcc: other@example.org\r\n\r\n.\r\n\x00\u2028\ud800',
        "=?utf-8?q?a=0D=0ABcc:_other@example.org?= <!channel> @everyone <b>",
    ],
)
def test_text_from_the_feed_stays_text(world, quick, odd):
    world.usgs.add("../../CON:a/b&c=d", STRONG, title=f"M 6 {odd}")
    done = world.watch()
    (post,), (mail,) = done.posts, done.mails
    assert (mail.recipients, mail["Bcc"], mail.defects) == ([CHIEF], None, [])
    assert mail["Subject"].isprintable()
    assert "other@example.org" in mail["Subject"]
    assert "other@example.org" in post["text"].split("\n")[0]
    assert "<!channel" not in post["text"]
    assert "@everyone" not in post["text"]
    (folder,) = world.report_folders()
    assert folder.parent.parent == world.folder
    assert folder.parent.name.endswith("Z_conabcd")


def test_a_swarm_shares_its_all_clears(world, quick):
    told = []
    for number in range(6):
        world.usgs.add(f"swarm{number}", FELT, minutes_ago=1)
        told += world.watch(5 * MINUTE).posts
    assert len(told) == 1
    world.usgs.revise("swarm5", STRONG)
    assert world.watch().kinds == ["report"]
    (rest,) = world.watch(HOUR).posts
    assert [f"swarm{number}" in rest["text"] for number in range(6)] == [False, True, True, True, True, False]


def test_a_revision_is_material_if_a_fifth_of_the_fires_come_go_or_move():
    def differs(now, before, min_fires=1):
        return reports.Impact(dict(zip("ab", now)), 0.5, 0).needs_report(dict(zip("ab", before)), min_fires)

    assert differs((6.1, 6), (5, 5))
    assert differs((4, 3.9), (5, 5))
    assert differs((7.5, 2.5), (5, 5))
    assert not differs((5.9, 6), (5, 5))
    assert not differs((0.02, 0.02), (0.01, 0.01))


def test_a_revision_that_takes_the_danger_away_is_reported(world, quick):
    world.usgs.add("nc1", STRONG)
    world.watch()
    world.usgs.revise("nc1", FELT)
    assert [post["EXPECTED_IGNITIONS"] for post in world.watch().posts] == [0]


def test_a_map_that_ends_short_of_the_city_is_no_news(world):
    world.usgs.add("nc1")
    world.usgs.revise("nc1", STRONG, west=-123.5)
    done = world.watch()
    assert (done.kinds, "Warning" in done.log) == ([], False)


def test_a_great_earthquake_is_looked_at_from_afar(world, quick):
    world.usgs.add("moderate", STRONG, (-124.5, 43), minutes_ago=30, magnitude=6)
    world.usgs.add("great", STRONG, (-124.5, 43), magnitude=9)
    assert [post["event_id"] for post in world.watch().posts] == ["great"]


def test_leaving_the_feed_is_no_deletion(world, quick):
    usgs = world.usgs
    usgs.add("downgraded", STRONG)
    usgs.add("replaced", STRONG, minutes_ago=10)
    usgs.add("joined", STRONG, minutes_ago=20)
    assert world.watch()["ISSUED"] == 3
    usgs.unlisted.add("downgraded")
    usgs.rename("replaced", "new", keeps_old_id=False)
    assert world.watch().kinds == []
    del usgs.quakes["joined"]
    usgs.touch("new", ids=",new,joined,")
    assert world.watch().kinds == []
    assert (world.watch(MINUTE).kinds, len(usgs.asked)) == ([], 1)
    gone = usgs.quakes.pop("downgraded")
    assert world.watch(HOUR).kinds == ["retraction"]
    usgs.quakes["downgraded"], usgs.unlisted = gone, set()
    usgs.touch("downgraded")
    assert world.watch().kinds == ["report"]
    usgs.quakes.clear()
    assert (world.watch(7 * DAY).kinds, len(usgs.asked)) == ([], 1)


def test_one_bad_event_does_not_stop_the_others(world, quick):
    usgs = world.usgs
    usgs.add("broken", magnitude=7.0, minutes_ago=9)
    usgs.revise("broken", body=b"<shakemap_grid>")
    usgs.add("timeless", STRONG)
    usgs.touch("timeless", time=None)
    usgs.add("good", STRONG)
    done = world.watch()
    assert [post["event_id"] for post in done.posts] == ["good"]
    assert "broken could not be assessed" in done["STATUS"]
    assert "Entry 2 of the USGS feed" in done.log
    assert world.watch(16 * MINUTE).kinds == ["failure"]
    assert world.watch(5 * MINUTE).kinds == []
    usgs.revise("broken", STRONG)
    assert world.watch().kinds == ["report"]


def test_a_report_that_fails_sends_its_forecast_at_once(world, quick, monkeypatch):
    world.usgs.add("nc1", STRONG)
    with monkeypatch.context() as patch:
        patch.setattr("quakefire.algorithms.watch.write_situation_pdf", lambda *_: 1 / 0)
        (failure,) = world.watch().posts
    (report,) = world.watch().posts
    assert (failure["kind"], report["kind"], len(world.report_folders())) == ("failure", "report", 1)
    assert report["HEADLINE"].rstrip(".") in failure["text"]


def test_a_city_file_that_is_lost_is_told_once_and_loses_no_report(world, quick):
    city, away = world.parameters["CITY"], world.root / "away.gpkg"
    world.watch()
    city.rename(away)
    world.usgs.add("nc1", STRONG)
    assert [world.watch().kinds, world.watch().kinds] == [["failure"], []]
    away.rename(city)
    assert world.watch().kinds == ["report"]


class Killed(BaseException):
    """Stops a pass as a kill would: nothing that the watcher catches."""


def test_a_stop_at_any_save_loses_no_message(world, quick, monkeypatch):
    world.usgs.add("nc1", STRONG)
    write_text, stopped = atomic.write_text, 0
    while True:
        saves = iter(range(stopped))

        def stop_in_time(path, text, saves=saves):
            if next(saves, None) is None:
                raise Killed
            write_text(path, text)

        shutil.rmtree(world.folder, ignore_errors=True)
        with monkeypatch.context() as patch:
            patch.setattr(atomic, "write_text", stop_in_time)
            try:
                api.watch_events(**world.keywords())
                break
            except Killed:
                stopped += 1
        done = world.watch()
        assert (
            len({post["id"] for post in done.posts}) == len({mail["Message-ID"] for mail in done.mails}) == 1
        )
        assert len(done.posts) + len(done.mails) <= 3
    assert stopped >= 5


def test_passes_that_keep_dying_on_an_earthquake_say_so_once(world, quick, monkeypatch):
    def die(_):
        raise Killed

    world.usgs.add("nc1", STRONG)
    told = []
    with monkeypatch.context() as patch:
        patch.setattr(reports, "empty_draft", die)
        for _ in range(5):
            with pytest.raises(Killed):
                api.watch_events(**world.keywords())
            told.append([post["kind"] for post in world.hook.take()])
    assert told == [[], [], [], ["failure"], []]
    assert world.watch().kinds == ["report"]


def test_two_passes_at_once_send_one_message(world, quick):
    world.usgs.add("nc1", STRONG)
    second = []
    world.hook.on_post = lambda: second.append(api.watch_events(**world.keywords()))
    assert world.watch().kinds == ["report"]
    assert (second[0].issued, second[0].status) == (
        0,
        "Another pass is at work in this folder, so this one did nothing.",
    )


def test_a_pass_without_addresses_leaves_its_messages_for_the_scheduled_one(world, quick):
    world.watch()
    world.usgs.add("nc1", STRONG)
    assert world.watch(WEBHOOK_URL=None, EMAIL_TO=None)["ISSUED"] == 1
    done = world.watch()
    assert (done.kinds, len(done.mails)) == (["report"], 1)


def test_each_recipient_gets_each_message_once_and_in_order(world, quick):
    world.parameters["EMAIL_TO"], world.mail.refused = f"{CHIEF}; {DUTY}", {DUTY}
    world.usgs.add("nc1", STRONG)
    assert [mail.recipients for mail in world.watch().mails] == [[CHIEF]]
    del world.usgs.quakes["nc1"]
    assert [mail.recipients for mail in world.watch().mails] == [[CHIEF]]
    world.mail.refused = set()
    late = [(mail.recipients, mail["Subject"].startswith("Retraction")) for mail in world.watch().mails]
    assert late == [([DUTY], False), ([DUTY], True)]


def test_a_report_too_large_for_the_mail_server_goes_without_its_files(world, quick):
    world.mail.largest = 5000
    world.usgs.add("nc1", STRONG)
    (mail,) = world.watch().mails
    assert not attachments(mail)
    assert "report_1" in mail.get_content()


def test_a_drill_is_an_exercise_in_every_message_and_asks_usgs_nothing(world):
    scenario = world.root / "drill.xml"
    scenario.write_bytes(town_map(scenario, STRONG))
    done = world.watch(DRILL=scenario, MIN_FIRES=1000)
    (post,), (mail,) = done.posts, done.mails
    assert (done["ISSUED"], done["LAST_SUCCESS"], world.usgs.asked, post["exercise"]) == (1, "", [], True)
    assert all(
        text.startswith("EXERCISE") for text in (post["text"], mail["Subject"], mail.get_body().get_content())
    )
    files = attachments(mail)
    printed = subprocess.run(["pdftotext", "-", "-"], input=files["exercise_report.pdf"], capture_output=True)
    assert b"EXERCISE" in printed.stdout
    assert b"EXERCISE" in files["exercise_report.html"]
    world.usgs.add("test1", STRONG)
    assert [post["exercise"] for post in world.watch().posts] == [False]


def test_secrets_come_from_the_environment_and_stay_out_of_logs_and_files(world, quick, monkeypatch):
    world.parameters.update(WEBHOOK_URL=None, MAIL_SERVER=None)
    secrets = {"WEBHOOK_URL": world.hook.url, "MAIL_SERVER": world.mail.address, "MAIL_USER": DUTY}
    for name, value in {**secrets, "MAIL_PASSWORD": "pa55word"}.items():
        monkeypatch.setenv(f"QUAKEFIRE_{name}", value)
    world.usgs.add("nc1", STRONG)
    world.mail.login, passes = (DUTY, "another"), []
    for world.hook.status in (404, 302):
        passes.append(world.watch())
        assert f"HTTP status {world.hook.status}" in passes[-1].log
        assert "refused the user name or the password" in passes[-1].log
    files = b"".join(path.read_bytes() for path in world.folder.rglob("*") if path.is_file())
    world.hook.status, world.mail.login = 200, (DUTY, "pa55word")
    passes.append(world.watch())
    assert (passes[-1].kinds, passes[-1].mails[0]["From"]) == (["report"], DUTY)
    shown = "".join(f"{done.log}{done}{done.posts}" for done in passes).encode() + files
    assert Hook.SECRET.encode() not in shown
    assert b"pa55word" not in shown


def test_mail_is_encrypted_for_a_trusted_certificate_and_waits_for_any_other(world, quick, monkeypatch):
    key, certificate = world.root / "key.pem", world.root / "certificate.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=stand-in -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        ["openssl", *request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True
    )
    world.mail.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    world.mail.tls.load_cert_chain(certificate, key)
    world.usgs.add("nc1", STRONG)
    refused = world.watch()
    assert (refused.mails, "does not trust its certificate" in refused.log) == ([], True)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    assert [mail.encrypted for mail in world.watch().mails] == [True]


def test_qgis_process_takes_both_secrets_from_the_authentication_store(world):
    profile = Profile(world.root)
    (world.root / "master.txt").write_text("master\n")
    profile.environment["QGIS_AUTH_DB_DIR_PATH"] = str(world.root / "config/profiles/default")
    store = f"""
from qgis.core import QgsApplication, QgsAuthMethodConfig
app = QgsApplication([], False)
app.initQgis()
assert app.authManager().setMasterPassword("master", True)
for name, password in {{"mail001": "pa55word", "hook001": {world.hook.url!r}}}.items():
    config = QgsAuthMethodConfig("Basic")
    config.setId(name)
    config.setName(name)
    config.setConfigMap({{"username": {DUTY!r}, "password": password}})
    assert app.authManager().storeAuthenticationConfig(config)[0]
import os; os._exit(0)
"""
    subprocess.run(
        [sys.executable, "-c", store], env={**os.environ, **profile.environment}, check=True, timeout=120
    )
    del profile.environment["QGIS_AUTH_DB_DIR_PATH"], world.parameters["WEBHOOK_URL"]
    world.mail.login = (DUTY, "pa55word")
    world.usgs.add("nc1", STRONG)
    parameters = {**world.parameters, "MAIL_LOGIN": "mail001", "WEBHOOK_LOGIN": "hook001"}
    still_locked = profile.process("watchevents", parameters)
    assert (still_locked["ISSUED"], still_locked["WAITING"]) == (1, 1)
    profile.environment["QGIS_AUTH_PASSWORD_FILE"] = str(world.root / "master.txt")
    done = profile.process("watchevents", parameters)
    assert (done["ISSUED"], done["WAITING"], len(world.hook.take()), len(world.mail.take())) == (0, 0, 1, 1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"MAIL_SERVER": None}, "give MAIL_SERVER as a name and a port"),
        ({"MAIL_SERVER": "127.0.0.1:mail"}, "give MAIL_SERVER as a name and a port"),
        ({"EMAIL_TO": "the chief"}, "EMAIL_TO has 'the'"),
        ({"WEBHOOK_URL": f"127.0.0.1/{Hook.SECRET}"}, "must start with https://"),
        ({"CITY": "absent.gpkg"}, "'absent.gpkg' does not exist"),
        ({"SETTINGS": "WIND_SPED=3"}, "Did you mean WIND_SPEED"),
        ({"SETTINGS": "PGA_SCALE=-3"}, "PGA_SCALE is -3"),
    ],
)
def test_a_wrong_setting_stops_the_first_pass(world, changes, message):
    with pytest.raises(QgsProcessingException, match=message) as refusal:
        world.watch(**changes)
    assert (Hook.SECRET in str(refusal.value), world.usgs.asked) == (False, [])


def test_a_newer_state_is_left_alone_and_a_damaged_one_is_set_aside(world, quick):
    world.usgs.add("nc1", STRONG)
    world.watch()
    path = world.folder / state.STATE_FILE
    newer = json.dumps({**json.loads(path.read_text()), "format_version": state.FORMAT_VERSION + 1})
    path.write_text(newer)
    with pytest.raises(QgsProcessingException, match="newer QuakeFire"):
        world.watch()
    assert path.read_text() == newer
    path.write_text(newer[:100])
    assert "was damaged" in world.watch().log
    assert [folder.name for folder in world.report_folders()] == ["report_1", "report_2"]
