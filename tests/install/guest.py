"""The server that the install page assumes: a user with sudo, Postfix, nginx and a tracker."""

import mailbox
import subprocess
import time
from contextlib import closing, contextmanager
from pathlib import Path

TRIAL = Path("/srv/trial")
CERTIFICATE, KEY, TOKEN = (TRIAL / name for name in ("certificate.pem", "key.pem", "token"))
TYPED = TRIAL / "typed"  # what the user's editor puts in each file, by the start of its name
PASSWORD = "s3cr3t-password"

_SERVER = f"""
echo "127.0.0.1 localhost $(hostname) api.github.com smtp.example.org" > /etc/hosts
useradd --create-home ann
useradd --create-home releases
echo 'ann ALL=(ALL) NOPASSWD: ALL' > /etc/sudoers.d/ann
mkdir -p {TYPED}
printf first-token > {TOKEN}

openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=trial -out {CERTIFICATE} -keyout {KEY} \\
    -addext subjectAltName=DNS:api.github.com,DNS:smtp.example.org
cp {CERTIFICATE} /usr/local/share/ca-certificates/trial.crt
update-ca-certificates

echo {PASSWORD} | saslpasswd2 -c -p -u example.org miner
chown postfix /etc/sasldb2
postconf myhostname=smtp.example.org mydestination=example.org inet_interfaces=loopback-only \\
    inet_protocols=ipv4 default_transport=error smtpd_sasl_local_domain=example.org \\
    smtpd_tls_cert_file={CERTIFICATE} smtpd_tls_key_file={KEY}
postconf -M submission/inet='submission inet n - n - - smtpd -o smtpd_sasl_auth_enable=yes
    -o smtpd_tls_security_level=encrypt
    -o smtpd_client_restrictions=permit_sasl_authenticated,reject'
newaliases
systemctl restart postfix@-
""".replace("\n    -o", " -o")

# sudoedit hands over copies with names like githubXXXXXX and minerXXXXXX.toml.
_EDITOR = f"""#!/bin/sh
for copy; do for typed in {TYPED}/*; do
    case ${{copy##*/}} in ${{typed##*/}}*)
        sed -i '/^\\[mail]/,$d' "$copy" && cat "$typed" >> "$copy"
    esac
done; done
"""


def prepare():
    sh(_SERVER, user="root")
    (TRIAL / "editor").write_text(_EDITOR)
    (TRIAL / "editor").chmod(0o755)


def start_tracker():
    python = "/opt/miner/bin/python -B"
    sh(f"sudo systemd-run --same-dir --unit github {python} -m tests.install.github")
    until("curl --silent https://api.github.com/")


def sh(commands, *, status=0, says=(), user="ann"):
    """Run commands as a user would type them, check how they end, and give what they print."""
    shell = ["runuser", "-u", user, "--", "env", f"EDITOR={TRIAL}/editor", "bash", "-ec", commands]
    done = subprocess.run(
        shell, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    told = f"{commands}\nexited {done.returncode}, and printed:\n{done.stdout}"
    assert done.returncode == status, told
    for words in [says] if isinstance(says, str) else says:
        assert words in done.stdout, f"{words!r} is missing: {told}"
    return done.stdout


def until(commands, seconds=90, **expected):
    deadline = time.monotonic() + seconds
    while True:
        try:
            return sh(commands, **expected)
        except AssertionError:
            if time.monotonic() > deadline:
                raise
        time.sleep(1)


@contextmanager
def changed(path, old, new):
    """Edit a file for the length of a block."""
    text = path.read_text()
    assert old in text, f"{old!r} is not in {path}"
    path.write_text(text.replace(old, new, 1))
    try:
        yield
    finally:
        path.write_text(text)


def subjects():
    """Of the mail that Postfix has delivered to releases@example.org."""
    until("sudo postqueue -p", says="is empty")
    with closing(mailbox.mbox("/var/mail/releases")) as box:
        return [message["Subject"] for message in box]
