"""What people do on many pages."""


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def log_in(page, username, password):
    if page.get_by_role("button", name="Log out").count():
        press(page, "Log out")
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(password)
    press(page, "Log in")
    page.get_by_role("button", name="Log out").wait_for()


def drop(page, name, content):
    transfer = page.evaluate_handle(
        "([name, text]) => { const t = new DataTransfer(); t.items.add(new File([text], name)); return t; }",
        [name, content.decode()],
    )
    page.wait_for_load_state()
    page.dispatch_event(".drop", "drop", {"dataTransfer": transfer})
