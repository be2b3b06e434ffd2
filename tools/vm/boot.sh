# Runs as root at every boot of a test machine. It answers the host on the second serial port:
# a script in base64 comes in, and its exit code and outputs go out.
[ -d /opt/kit ] || { cp -a /mnt/kit /opt/kit && cp -a /mnt/bin /mnt/lib /usr/local; }
export HOME=/root PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin NO_COLOR=1
exec </dev/ttyS1 >/dev/ttyS1
stty raw -echo
echo ready
while read -r script; do
  echo "$script" | base64 -d >/run/script
  sh -e /run/script </dev/null >/run/stdout 2>/run/stderr
  echo "done $? $(base64 -w0 /run/stdout) $(base64 -w0 /run/stderr)"
done
