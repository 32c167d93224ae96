import re
import time
from datetime import timedelta

import pytest
from allauth.mfa.totp.internal import auth as totp
from django.core import mail
from django.test import Client
from django.utils import timezone
from rest_framework.test import APIClient

from equipoise.accounts import tokens
from equipoise.audit.models import AuditEvent
from equipoise.studies import members
from equipoise.studies.models import Membership, Study
from tests.support.fixtures import api_for, browser_for

PASSWORD, NEW = "a long password", {"new_password1": "another long one", "new_password2": "another long one"}


def log_in(username, password=PASSWORD):
    client = Client()
    return client, client.post("/accounts/login/", {"username": username, "password": password}, follow=True)


def is_in(client):
    return client.get("/studies/walk/").status_code == 200


def choose_password(link, fields=NEW):
    client = Client()
    client.post(client.get(link)["Location"], fields, follow=True)
    return client


def code_for(secret):
    return totp.format_hotp_value(totp.hotp_value(secret, int(time.time()) // 30))


def test_repeated_failures_lock_one_account_for_a_while(world):
    for _ in range(5):
        log_in("manager", "wrong")
    client, answer = log_in("manager")
    assert ("Too many failed login attempts" in answer.text, is_in(client)) == (True, False)
    assert is_in(log_in("investigator")[0])


def test_a_second_factor_guards_the_password_and_a_managers_reset_link(
    world, django_capture_on_commit_callbacks
):
    client, _ = log_in("investigator")
    client.post(client.get("/accounts/2fa/totp/activate/")["Location"], {"password": PASSWORD})
    secret = client.get("/accounts/2fa/totp/activate/").context["form"].secret
    with django_capture_on_commit_callbacks(execute=True):
        client.post("/accounts/2fa/totp/activate/", {"code": code_for(secret)})
    client, answer = log_in("investigator")
    client.post(answer.request["PATH_INFO"], {"code": "000000"})
    assert not is_in(client)
    client.post(answer.request["PATH_INFO"], {"code": code_for(secret)})
    assert is_in(client)
    link = members.reset_path(world.manager, Membership.objects.get(user=world.investigator))
    assert not is_in(choose_password(link))
    assert not is_in(client)
    assert {
        "added a second factor",
        "failed the second factor",
        "made a password link",
        "set a password",
    } <= set(AuditEvent.objects.values_list("action", flat=True))


def test_without_mail_a_manager_resets_only_accounts_that_are_wholly_theirs(world):
    assert "sends no email" in Client().get("/accounts/password/reset/").text
    route = f"/members/{world.investigator.memberships.get().pk}/password-link/"
    link = re.search(r"/accounts/welcome/[^\"]+", browser_for(world.manager).post(route).text)[0]
    assert is_in(choose_password(link))
    assert "has been used" in Client().get(link, follow=True).text
    Membership.objects.create(
        study=Study.objects.create(slug="other"), user=world.investigator, role="manager"
    )
    assert "reaches beyond" in browser_for(world.manager).post(route, follow=True).text


def test_with_mail_an_invitation_and_a_reset_arrive_by_it(
    world, settings, django_capture_on_commit_callbacks
):
    settings.SENDS_MAIL, settings.PUBLIC_URL = True, "http://testserver"
    with django_capture_on_commit_callbacks(execute=True):
        members.add_member(world.manager, world.study, "new", "investigator", None, True, "New@example.org")
    assert is_in(choose_password(re.search(r"http\S+", mail.outbox[0].body)[0]))
    for address in ("nobody@example.org", "new@example.org"):
        assert Client().post("/accounts/password/reset/", {"email": address}).status_code == 302
    assert [message.to for message in mail.outbox] == [["new@example.org"]] * 2
    choose_password(
        re.search(r"http\S+", mail.outbox[1].body)[0],
        dict.fromkeys(("password1", "password2"), "a third long one"),
    )
    assert is_in(log_in("new", "a third long one")[0])


@pytest.mark.parametrize(
    ("options", "statuses"), [({"read_only": True}, [200, 403]), ({"expires_at": timezone.now()}, [401, 401])]
)
def test_a_token_may_be_read_only_or_expire(world, options, statuses):
    api = APIClient(headers={"Authorization": f"Bearer {tokens.issue(world.manager, 'x', **options)[1]}"})
    assert [
        api.get("/api/v1/studies/").status_code,
        api.post("/api/v1/tokens/", {"name": "y"}).status_code,
    ] == statuses


def test_a_token_cannot_make_one_that_outlives_it(world):
    row, secret = tokens.issue(world.manager, "x", timezone.now() + timedelta(1))
    APIClient(headers={"Authorization": f"Bearer {secret}"}).post("/api/v1/tokens/", {"name": "y"})
    assert world.manager.tokens.get(name="y").expires_at == row.expires_at


def test_removing_a_member_cuts_their_session_and_token_off_at_once(world):
    browser, api, route = (
        browser_for(world.investigator),
        api_for(world.investigator),
        f"/api/v1/participants/{world.person.pk}/",
    )
    assert (is_in(browser), api.get(route).status_code) == (True, 200)
    members.remove_member(world.manager, world.investigator.memberships.get())
    assert (is_in(browser), api.get(route).status_code) == (False, 404)
