"""Lists, reads, downloads and sends through a generated client. python-client.js judges what it prints."""
import json
import sys

from generated import AuthenticatedClient
from generated.api.content import content_controller_attachment, content_controller_raw, content_controller_read
from generated.api.writes import commands_controller_get, writes_controller_send
from generated.models import WritesControllerSendBodyType0, WritesControllerSendBodyType0ToItem

client = AuthenticatedClient(base_url=sys.argv[1], token=sys.stdin.read())

rows = content_controller_read.sync("mail/work", client=client, q="has:attachment").rows
message = content_controller_read.sync(f"messages/{rows[0].id}", client=client).rows[0]
raw = content_controller_raw.sync(message.id, client=client).payload.read()
attachment = content_controller_attachment.sync(message.id, 0, client=client).payload.read()
mail = WritesControllerSendBodyType0(
    to=[WritesControllerSendBodyType0ToItem(address="ann@example.org")], subject="From Python", text="Grüße"
)
command = writes_controller_send.sync("mail/work/out", client=client, body=mail)
status = commands_controller_get.sync(command.id, client=client, wait=30).status

print(json.dumps({"id": message.id, "text": message.text, "raw": raw.hex(), "file": attachment.decode(), "status": status}))
