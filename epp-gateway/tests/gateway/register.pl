# Registers a name for five years and renews it for one, with an unmodified Net::EPP::Simple.
# Arguments: port, user, password, and then "stdobj" to log in with the standard objects alone.
use strict;
use Net::EPP::Simple;

my ($port, $user, $pass, $stdobj) = @ARGV;
sub fail { die "$_[0]: $Net::EPP::Simple::Code $Net::EPP::Simple::Error\n" }

my $epp = Net::EPP::Simple->new(
    host => '127.0.0.1', port => $port, user => $user, pass => $pass, timeout => 60, load_config => 0,
    $stdobj ? (stdobj => 1, stdext => 1) : (),
) or fail('login');
$epp->check_domain('perl.co.uk') or fail('check');
$epp->create_contact({
    id => 'PERL1', email => 'alice@example.com', voice => '+44.1865332211', fax => '', authInfo => 'Some-code-123',
    postalInfo => { loc => { name => 'Alice Smith', addr => { street => ['1 High St'], city => 'Oxford', pc => 'OX1 1AA', cc => 'GB' } } },
}) or fail('contact');
$epp->create_domain({ name => 'perl.co.uk', period => 5, registrant => 'PERL1', contacts => {}, authInfo => 'Some-code-123' })
    or fail('create');
my $info = $epp->domain_info('perl.co.uk') or fail('info');
$epp->renew_domain({ name => 'perl.co.uk', cur_exp_date => substr($info->{exDate}, 0, 10), period => 1 }) or fail('renew');
$epp->logout;
