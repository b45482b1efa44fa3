import base64
import shutil
import time
from pathlib import Path

import pytest

from controllers.network import outbox
from controllers.network.destination import Destination
from controllers.network.messages import Message
from controllers.network.outbox import MOST_WAITING, Outboxes, Spool, send_waiting
from controllers.network.secrets import Secrets
from controllers.network.setup import prepare
from tests.controllers.network.made_up import UTC, event, rig, status
from tests.processes import wait_for

SAMPLES = Path(__file__).parents[2] / "samples"
TRIP = event("trip", "The force is 9.1 kN.", "alarm", key="force")


def message(title, level="info"):
    return Message(title, "Body.", level, time.time())


def destination(url):
    return Destination(url, Secrets())


def test_a_trip_reaches_a_webhook_and_a_mailbox_with_the_password_from_outside(
    tmp_path, webhook, mail, monkeypatch
):
    monkeypatch.setenv("PASSWORD", "p@ss/wo rd#%41")
    urls = [webhook.url.replace("//", "//lab:${PASSWORD}@"), mail.url("lab:${PASSWORD}@")]
    (notifier,) = prepare(rig(tmp_path, {"urls": urls}), [], None).observers(tmp_path / "run.h5")
    notifier.update(status(specimen="<b>土钉</b>"), [TRIP])
    title = "box-2, specimen <b>土钉</b>: limit tripped (force)"
    (posted,), (letter,) = wait_for(lambda: webhook.received), wait_for(lambda: mail.received)
    assert (posted["title"], posted["type"], letter["Subject"]) == (title, "failure", title)
    assert letter.get_content_type() == "text/plain"
    assert letter.get_content().startswith("The force is 9.1 kN.")
    assert base64.b64decode(posted["login"].split()[1]) == b"lab:p@ss/wo rd#%41"
    assert base64.b64decode(mail.logins[0]) == b"\0lab\0p@ss/wo rd#%41"
    notifier.close()  # as when the controller fails, with no last status
    wait_for(lambda: "run interrupted" in webhook.text())


def test_markup_in_a_name_stays_text_in_html_mail(mail):
    assert destination(mail.url() + "&format=html").send(Message("T", "<b>A1</b>", "info", UTC)) is None
    assert "&lt;b&gt;A1" in mail.received[0].get_body(["html"]).get_content()


def test_a_hung_server_holds_up_neither_the_caller_nor_another_address(webhook, mail):
    webhook.answering.clear()
    hung = destination(webhook.url + "?rto=600")
    outboxes = Outboxes([hung, destination(mail.url())])
    outboxes.put([message("first")])
    wait_for(lambda: webhook.attempts)
    outboxes.put([message("second")])
    wait_for(lambda: len(mail.received) == 2)
    outboxes.close(timeout_s=0.1)
    assert len(Spool(hung.key).names()) == 2


def test_a_message_is_tried_again_until_it_is_taken(webhook, keep, monkeypatch):
    monkeypatch.setattr(outbox, "RETRY_S", (0.01,))
    webhook.code = 503
    keep(Outboxes([destination(webhook.url)])).put([message("one")])
    wait_for(lambda: webhook.attempts >= 3)
    webhook.code = 200
    assert [posted["title"] for posted in wait_for(lambda: webhook.received)] == ["one"]


def test_messages_wait_through_a_restart_and_a_corrected_password(webhook, home, caplog):
    webhook.code = 401
    first = Outboxes([destination(webhook.url.replace("//", "//lab:Zq7wrong@"))])
    first.put([message("one"), message("two")])
    first.close(timeout_s=60)
    ours = " ".join(record.getMessage() for record in caplog.records if record.name == "nailrig")
    assert "2 message(s) for json://*** are not sent yet" in ours and "401" in ours
    assert "Zq7" not in ours + "".join(path.read_text() for path in home.rglob("*") if path.is_file())
    webhook.code = 200
    restarted = [Outboxes([destination(webhook.url.replace("//", "//lab:Zq7right@"))]) for _ in range(2)]
    for outboxes in restarted:
        outboxes.close(timeout_s=60)
    assert [posted["title"] for posted in webhook.received] == ["one", "two"]


def test_another_address_never_gets_them(webhook):
    Spool(destination(webhook.url).key).add(message("private"))
    other = destination(webhook.url + "/other")
    assert (send_waiting(other, Spool(other.key)), webhook.received) == (None, [])


def test_a_full_queue_keeps_the_alarms_and_goes_out_in_few_messages(webhook):
    target = destination(webhook.url)
    spool = Spool(target.key)
    spool.add(message("grave", "alarm"))
    for number in range(MOST_WAITING + 20):
        spool.add(message(f"note {number}"))
    assert len(spool.names()) == MOST_WAITING
    assert send_waiting(target, spool) is None
    assert (len(webhook.received), webhook.received[0]["title"]) == (8, "grave (and 24 more)")
    assert "note 20\n" not in webhook.text() and "note 21\n" in webhook.text()


def test_a_message_goes_even_when_it_cannot_be_saved(webhook, home):
    target = destination(webhook.url)
    home.write_text("a file, where the folder should be")
    outboxes = Outboxes([target])
    outboxes.put([message("disk space is low")])
    outboxes.close(timeout_s=60)
    assert [posted["title"] for posted in webhook.received] == ["disk space is low"]


@pytest.mark.parametrize(("days", "sent"), [(1, 1), (15, 0)])
def test_a_late_message_says_so_and_a_damaged_or_old_one_is_dropped(webhook, monkeypatch, days, sent):
    target = destination(webhook.url)
    spool = Spool(target.key)
    (spool.folder() / "1-1-0.json").write_text('{"format": 1, "tit')
    shutil.copy(SAMPLES / "waiting-message-v1.json", spool.folder() / "2-1-2.json")
    monkeypatch.setattr(time, "time", lambda: UTC + days * 86400)
    assert (send_waiting(target, spool), spool.names()) == (None, [])
    assert [posted["message"][:16] for posted in webhook.received] == ["Delayed by 24 h:"] * sent
