# The same site for Django, which answers only its own host, and only by HTTPS.
import os
import time

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.http import HttpResponse
from django.urls import re_path

RELEASE = os.environ["RELEASE"]
if RELEASE == "crashes":
    raise RuntimeError("this release is broken")

settings.configure(
    ROOT_URLCONF=__name__,
    SECRET_KEY="only for a benchmark",
    ALLOWED_HOSTS=["127.0.0.1"],
    MIDDLEWARE=["django.middleware.security.SecurityMiddleware", "django.middleware.common.CommonMiddleware"],
    SECURE_SSL_REDIRECT=True,
    SECURE_PROXY_SSL_HEADER=("HTTP_X_TLS", "on"),
)


def answer(request):
    if request.method == "GET":
        return HttpResponse(status=503 if RELEASE == "sick" else 204)
    request.read()
    time.sleep(0.5)
    return HttpResponse(RELEASE)


urlpatterns = [re_path("", answer)]
application = get_wsgi_application()
