"""A real browser, driven through the few WebDriver calls that the tests need."""

import json
import os
import shutil
import subprocess
import urllib.request

import pytest


class Browser:
    def __init__(self, address):
        self.address = address
        self.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def call(self, path, method="POST", **body):
        data = json.dumps(body).encode() if method == "POST" else None
        request = urllib.request.Request(self.address + path, data, method=method)
        with self.opener.open(request, timeout=60) as response:
            return json.load(response)["value"]

    def find(self, selector):
        return next(iter(self.call("/element", using="css selector", value=selector).values()))

    def click(self, selector):
        self.call(f"/element/{self.find(selector)}/click")

    def type(self, selector, text):
        self.call(f"/element/{self.find(selector)}/value", text=text)

    def all(self, selector, expression="e.textContent"):
        script = f"return [...document.querySelectorAll(arguments[0])].map(e => {expression})"
        return self.call("/execute/sync", script=script, args=[selector])


@pytest.fixture(scope="module")
def browser():
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not on the PATH")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--window-size=1100,900"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    with subprocess.Popen([driver, "--port=0"], stdout=subprocess.PIPE, text=True) as process:
        try:
            started = next(line for line in process.stdout if "successfully on port" in line)
            session = Browser(f"http://127.0.0.1:{started.split()[-1].rstrip('.')}/session")
            wishes = {"alwaysMatch": {"goog:chromeOptions": {"binary": chromium, "args": flags}}}
            session.address += f"/{session.call('', capabilities=wishes)['sessionId']}"
            try:
                yield session
            finally:
                session.call("", "DELETE")
        finally:
            process.terminate()
