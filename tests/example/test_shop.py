"""The example's shop: through nginx on both databases, and through scl-serve with no settings."""

import hmac
import json
import os
import re
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from selenium.webdriver.common.by import By

from tests.support.browsing import follow
from tests.support.mail import MailServer, outbox
from tests.support.processes import free_port, scl
from tests.support.servers import write_files

CUSTOMER = {"name": "Zoë <b>, Jr", "email": "zoe@example.com", "address": "1 Harbour Row"}


class Shop:
    def __init__(self, stage, env=None):
        """With `env` it runs behind nginx."""
        self.site, self.env = stage.example(), env or {}
        if env is None:
            self.client, self.server = stage.dev_server(self.site)
        else:
            self.server = stage.pool(self.site, env=env)
            self.client = stage.nginx(self.site, self.server)

    def run(self, *arguments, **env):
        return scl(*arguments, cwd=self.site, env={**os.environ, **self.env, "SCL_SITE_URL": self.client.url, **env})

    def sql(self, sql):
        write_files(self.site, {"ask.scl": f'print(query("{sql}"));'})
        return [list(row.values()) for row in json.loads(self.run("ask.scl").stdout)]

    def checkout_form(self, slug="fog-tea", quantity="2"):
        """The fields and the cookie of a visitor who has filled a cart."""
        cookie = {"Cookie": self.client.post("/shop/cart", {"slug": slug, "quantity": quantity}).cookie}
        (key,) = re.findall(r'name="key" value="(.*?)"', self.client.get("/shop/checkout", cookie).text)
        return CUSTOMER | {"key": key}, cookie


@pytest.fixture(params=["sqlite", "postgresql"])
def env(request):
    return {} if request.param == "sqlite" else {"SCL_DATABASE": request.getfixturevalue("postgres").new_database()}


@pytest.fixture
def shop(stage, env):
    return Shop(stage, env)


class Visitor:
    def __init__(self, browser):
        self.browser = browser

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector
        )

    def click(self, selector, **fields):
        for name, value in fields.items():
            self.find(f"[name={name}]").clear()
            self.find(f"[name={name}]").send_keys(value)
        follow(self.browser, self.find(selector))


CALL = """const [url, options, done] = arguments;
fetch(url, options).then(async reply => done([reply.status, await reply.json()]), problem => done(String(problem)));"""


@pytest.mark.parametrize("setup", ["sqlite", "postgresql", "scl-serve"])
def test_a_walk_in_chromium(request, stage, browser, setup):
    mail = None if setup == "scl-serve" else MailServer(stage)
    database = {"SCL_DATABASE": request.getfixturevalue("postgres").new_database()} if setup == "postgresql" else {}
    shop, me = Shop(stage, mail and mail.env | database | {"SCL_SITE_PAYMENT_SECRET": "hush"}), Visitor(browser)
    browser.get(shop.client.url)
    me.click("nav [href='/shop/']")
    assert len(me.texts(".products strong")) == 6
    me.click("[rel=next]")
    assert len(me.texts(".products strong")) == 4 and "Page 2 of 2" in me.find(".pages").text
    me.click("[value=sea-buckthorn-jam]")
    me.click("main [href='/shop/']")
    me.click(".inline button", q="%")
    assert me.texts(".products strong") == ["Wool socks"]
    me.click(".inline button", q="TEA")
    assert me.texts(".products strong") == ["Enamel mug", "Fog tea"]
    me.click("[value=fog-tea]")
    me.click("[value=fog-tea]", quantity="3")
    assert me.texts("tfoot .number") == ["£17.49", "£3.50", "£20.99"]

    me.click("[href='/shop/checkout']")
    me.click("main button", name=CUSTOMER["name"], email="zoe@example.com, eve@example.com")
    assert len(me.texts(".problem")) == 2 and me.find("[name=name]").get_attribute("value") == CUSTOMER["name"]
    me.click("main button", email=CUSTOMER["email"], address=CUSTOMER["address"])
    assert (me.find("#state").text, me.find("#total").text) == ("not paid yet", "£20.99")
    (message,) = mail.messages if mail else outbox(shop.site)
    (recipient,) = message["To"].addresses
    assert (recipient.display_name, recipient.addr_spec) == (CUSTOMER["name"], CUSTOMER["email"])
    assert "Dear Zoë <b>, Jr," in message.get_content() and "Total: £20.99" in message.get_content()
    assert (
        browser.current_url.removeprefix(shop.client.url)
        == re.findall(r"/shop/order/[\w-]{43}", message.get_content())[0]
    )
    assert shop.run("tools/pay.scl", "1").stdout == "Order 1 is paid.\n"
    browser.refresh()
    assert me.find("#state").text == "paid"

    me.click("nav [href='/account']")
    me.click("[value=register]", name="Keeper", password="a long password")
    me.click("[value=token]")
    headers = {"Authorization": f"Bearer {me.find('#token').text}", "Content-Type": "application/json"}
    browser.get(f"http://localhost:{shop.client.port}/style.css")  # another origin
    body = json.dumps(CUSTOMER | {"items": {"tide-table": 1}})
    orders = shop.client.url + "/shop/api/orders"
    status, order = browser.execute_async_script(CALL, orders, {"method": "POST", "headers": headers, "body": body})
    assert (status, order["id"], order["pence"]) == (201, 2, 300)
    assert browser.execute_async_script(CALL, orders, {"headers": headers}) == [200, {"orders": [order]}]
    assert browser.execute_async_script(CALL, orders, {})[0] == 401


@pytest.mark.threads
def test_submitting_many_times_makes_one_order(shop):
    form, cookie = shop.checkout_form()
    with ThreadPoolExecutor(8) as threads:
        replies = list(threads.map(lambda _: shop.client.post("/shop/checkout", form, cookie), range(8)))
    replies.append(shop.client.post("/shop/checkout", form, {"Cookie": replies[0].cookie}))
    (link,) = {reply.headers["Location"] for reply in replies}
    assert shop.sql("select count(*) from orders") == [[1]] and len(outbox(shop.site)) == 1
    assert shop.sql("select stock from products where slug = 'fog-tea'") == [[498]]
    assert [
        shop.client.get(target).status
        for target in (link, link[:-1], "/shop/order/1", "/shop/order/null", "/shop/order")
    ] == [200] + [404] * 4


def test_an_order_outlives_the_mail_service(stage, env):
    shop = Shop(stage, env | {"SCL_SMTP": f"smtp://127.0.0.1:{free_port()}"})
    form, cookie = shop.checkout_form()
    (link,) = {shop.client.post("/shop/checkout", form, cookie).headers["Location"] for _ in range(3)}
    assert "will be sent" in shop.client.get(link).text
    shop.server.wait_for_log("order 1 is not confirmed yet")
    assert shop.sql("update orders set placed_at = 0 returning id") == [[1]]
    mail = MailServer(stage)
    assert [shop.run("tools/confirm-orders.scl", **mail.env).stderr for _ in range(2)] == ["", ""]
    assert len(mail.messages) == 1 and "has been sent" in shop.client.get(link).text


def test_the_last_items_are_sold_once(shop):
    first, second = (shop.checkout_form("brass-compass") for _ in range(2))
    assert shop.client.post("/shop/checkout", *first).status == 303
    assert "just sold out" in shop.client.post("/shop/checkout", *second).text
    assert shop.sql("select count(*) from orders") == [[1]] and "Sold out" in shop.client.get("/shop/").text


def test_odd_input_is_no_server_error(shop):
    client, (form, cookie) = shop.client, shop.checkout_form()
    for odd in ["", "-1", "1.5", "1e3", "9" * 30, "null", "\0", "'\\", "é" * 400]:
        assert client.post("/shop/", {"q": odd, "page": odd}).status == 200, odd
        assert client.post("/shop/cart", {"slug": "fog-tea", "quantity": odd}, cookie).status == 422, odd
        assert client.post("/shop/cart", {"slug": odd}, cookie).status == 404, odd
        assert client.post("/shop/checkout", form | {"email": odd}, cookie).status == 422, odd
        assert "cart has changed" in client.post("/shop/checkout", form | {"key": odd}, cookie).text, odd
    assert [client.get(f"/shop/{target}").status for target in ("?q=%FF", "order/%FF")] == [200, 404]
    assert client.post("/shop/checkout", form, cookie | {"Origin": "https://other.example"}).status == 403


def test_the_webhook_wants_a_fresh_signature_and_the_right_total(stage):
    shop = Shop(stage, {"SCL_SITE_PAYMENT_SECRET": "hush"})
    shop.client.post("/shop/checkout", *shop.checkout_form())

    def post(body, secret=b"hush", age=0):
        stamp = str(int(time.time()) - age)
        signature = hmac.new(secret, f"{stamp}.{body}".encode(), "sha256").hexdigest()
        return shop.client.request(
            "POST", "/shop/webhook", body.encode(), {"X-Timestamp": stamp, "X-Signature": signature}
        ).status

    good = '{"order": 1, "pence": 1080}'
    assert [post(good, b""), post(good, age=3600), post("["), post("{}"), post(good.replace("1080", "1"))] == [
        401,
        401,
        400,
        422,
        422,
    ]
    assert shop.client.request("POST", "/shop/webhook", good.encode()).status == 401
    assert shop.sql("select paid_at from orders") == [[None]]
    assert [post(good), post(good)] == [200, 200] and shop.sql("select count(paid_at) from orders") == [[1]]


def test_the_api(shop):
    client, account = shop.client, {"name": "Keeper", "password": "a long password"}
    cookie = {"Cookie": client.post("/account", account | {"action": "register"}).cookie}
    (token,) = re.findall(r'id="token">(.*?)<', client.post("/account", {"action": "token"}, cookie).text)

    def order(items, **headers):
        body = json.dumps(CUSTOMER | {"items": items}).encode()
        reply = client.request("POST", "/shop/api/orders", body, {"Authorization": f"Bearer {token}", **headers})
        return reply.status, json.loads(reply.body).get("id")

    assert client.get("/shop/api/orders", cookie).status == 401
    assert [product["slug"] for product in json.loads(client.get("/shop/api/products?q=jam").body)["products"]] == [
        "sea-buckthorn-jam"
    ]
    for items in (None, {}, [1], {"absent": 1}, {"fog-tea": 0}, {"fog-tea": 1.5}, {"fog-tea": [1]}, {"\0": 1}):
        assert order(items) == (422, None), items
    assert {order({"fog-tea": 1}, **{"Idempotency-Key": "a"}) for _ in range(2)} == {(201, 1)}
    assert order({"fog-tea": 1, "brass-compass": 3}) == (409, None)
    assert shop.sql("select stock from products where slug = 'fog-tea'") == [[499]]


def test_logging_in_is_throttled(shop):
    account = {"name": "Keeper", "password": "a long password"}
    shop.client.post("/account", account | {"action": "register"})
    forms = [account | {"password": "wrong"}] * 5 + [account]
    assert [shop.client.post("/account", form).status for form in forms] == [422] * 5 + [429]


def test_it_trusts_no_text_and_runs_no_command(stage):
    for file in stage.example().rglob("*"):
        if file.suffix in (".scl", ".html", ".txt", ".toml"):
            assert not re.search(r"\braw\(|\bsystem\(|^shell\b", file.read_text(), re.M), file
