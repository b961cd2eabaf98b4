# Adds an unprivileged user, and goes on as that user in its home folder.
# It edits the account files itself, so it works alike on Alpine, Debian and busybox.

# USERNAME names the user and its group
ARG USERNAME=app
# UID is the number of both
ARG UID=10001
RUN <<END
set -e
echo "$USERNAME:x:$UID:$UID::/home/$USERNAME:/sbin/nologin" >> /etc/passwd
echo "$USERNAME:x:$UID:" >> /etc/group
mkdir -p "/home/$USERNAME"
chown "$UID:$UID" "/home/$USERNAME"
END
USER $USERNAME
WORKDIR /home/$USERNAME
